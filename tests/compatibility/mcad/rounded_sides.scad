use <MCAD/boxes.scad>

size = [20, 30, 40];
radius = 5;

roundedBox(size, radius, true);
