use <MCAD/gears.scad>

pitch = 400;
height = 5;

linear_extrude(height = height) gear(number_of_teeth = 19, circular_pitch = pitch);
