use <MCAD/involute_gears.scad>

pitch = 500;
rim = 8;
bore = 5;

gear(number_of_teeth = 17, circular_pitch = pitch, rim_thickness = rim, bore_diameter = bore,
     circles = 6);
