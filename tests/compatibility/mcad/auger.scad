use <MCAD/screw.scad>

radius = 25;
length = 40;
pitch = 40;

auger(pitch, length, radius, 5);
