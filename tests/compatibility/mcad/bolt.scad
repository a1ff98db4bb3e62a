use <MCAD/nuts_and_bolts.scad>

length = 20;
play = 0.2;

boltHole(6, length = length, tolerance = play);
