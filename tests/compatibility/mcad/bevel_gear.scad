use <MCAD/involute_gears.scad>

pitch = 700;
face = 12;

bevel_gear(number_of_teeth = 11, cone_distance = 60, face_width = face,
           outside_circular_pitch = pitch);
