use <MCAD/nuts_and_bolts.scad>

height = 10;
play = 0.3;

difference() {
  translate([-8, -8, 0]) cube([16, 16, height]);
  nutHole(5, tolerance = play);
  translate([0, 0, height - 1]) mirror([0, 0, 1]) boltHole(3, length = 12, tolerance = play);
}
