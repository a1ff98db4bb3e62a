// A door sign: raised letters on a plate with round corners and a rim.

/* [Letters] */
// What the sign says
words = "OPEN";
// Height of a capital
size = 22;  // [12:26]
// How much thicker the strokes are than the font draws them
weight = 0.6;  // [0.1:1.2]
// How far the letters and the rim stand out
relief = 3;  // [1:8]

/* [Plate] */
width = 130;  // [120:200]
depth = 54;  // [44:90]
// Radius of the corners
corner = 10;  // [6:18]
thickness = 4;  // [2:10]

module plate(inset) offset(corner - inset, $fn = 24) square([width - 2 * corner, depth - 2 * corner], center = true);

color("#27496d") linear_extrude(thickness) plate(0);

color("#f4efe3") translate([0, 0, thickness]) linear_extrude(relief) {
    offset(delta = weight) text(words, size, halign = "center", valign = "center", $fn = 12);
    difference() {
        plate(2);
        plate(4.5);
    }
}
