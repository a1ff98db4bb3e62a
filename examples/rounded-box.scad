// An open box with rounded corners and a rounded foot: the hull of four balls, hollowed out.

/* [Size] */
// From left to right
width = 90;  // [50:160]
// From front to back
depth = 60;  // [45:120]
// From the table to the rim
height = 36;  // [22:80]

/* [Shell] */
// Radius of the corners and of the foot
radius = 11;  // [6:20]
// Thickness of the sides and the bottom
wall = 3;  // [1.5:5]

module tub(inset, top) hull()
    for (x = [-1, 1], y = [-1, 1]) translate([x * (width / 2 - radius), y * (depth / 2 - radius), radius]) {
        sphere(radius - inset, $fn = 16);
        cylinder(r = radius - inset, h = top - radius, $fn = 16);
    }

difference() {
    color("#e0a23b") tub(0, height);
    color("#f7e6c4") tub(wall, height + 1);
}
