use <MCAD/involute_gears.scad>

pitch = 400;
twist = 20;

gear(number_of_teeth = 12, circular_pitch = pitch, twist = twist, gear_thickness = 8);
