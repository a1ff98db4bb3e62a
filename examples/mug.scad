// A mug with a flared body and a round handle.

/* [Body] */
// From the table to the rim
height = 92;  // [80:140]
// Outer radius at the table
base = 35;  // [25:55]
// Outer radius at the top
rim = 42;  // [25:60]
// Thickness of the side and the bottom
wall = 4;  // [3:8]

/* [Handle] */
// Radius of the handle's loop
loop = 22;  // [14:30]
// Radius of the handle's cross-section
grip = 5;  // [3:7]
// Height of the handle's middle, as a share of the body's
handle_at = 0.53;  // [0.4:0.62]

function radius_at(z) = base + (rim - base) * z / height;

lean = atan((rim - base) / height);
middle = handle_at * height;

color("#e8674a") body();

// The ends of the handle lie halfway through the wall.
color("#f6d9a8")
    translate([radius_at(middle) - wall / 2, 0, middle]) rotate([90, lean, 0]) rotate(-90)
        rotate_extrude(angle = 180, $fn = 28) translate([loop, 0]) circle(grip, $fn = 12);

module body() rotate_extrude($fn = 40)
    polygon([[0, 0], [base, 0], [rim, height], [rim - wall, height], [radius_at(wall) - wall, wall], [0, wall]]);
