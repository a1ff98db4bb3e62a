// A robot arm that follows its gripper.

/* [Pose] */
// About the upright axis, in degrees
turn = 25;  // [-180:180]
// Lean of the upper arm, in degrees
shoulder = 18;  // [-60:85]
// Bend of the elbow, in degrees
elbow = 72;  // [-130:130]
// Bend of the wrist, in degrees
wrist = 38;  // [-100:100]
// Gap between the fingers
opening = 13;  // [2:22]

/* [Build] */
// From the shoulder to the elbow
upper_arm = 70;  // [40:110]
// From the elbow to the wrist
forearm = 56;  // [30:100]

paint = "#f08a24";  // [#f08a24:Orange, #e3c02b:Yellow, #3f86c9:Blue]

module joint(radius, width)
    color("#3d4753") rotate([90, 0, 0]) cylinder(r = radius, h = width, center = true, $fn = 20);

// A tapered beam, with its children at its far end.
module link(length, side) {
    color(paint) linear_extrude(length, scale = 0.75) square(side, center = true);
    translate([0, 0, length]) children();
}

module gripper() color("#b9c2cc") {
    translate([-4, -15, 13]) cube([8, 30, 5]);
    for (side = [-1, 1]) translate([0, side * (opening / 2 + 1.5), 26]) cube([6, 3, 18], center = true);
}

color("#3d4753") cylinder(r1 = 32, r2 = 28, h = 8, $fn = 32);
rotate(turn) {
    color(paint) translate([0, 0, 7]) cylinder(r1 = 20, r2 = 15, h = 14, $fn = 24);
    translate([0, 0, 28]) rotate([0, shoulder, 0]) {
        joint(12, 24);
        link(upper_arm, 16) rotate([0, elbow, 0]) {
            joint(10, 19);
            link(forearm, 12) rotate([0, wrist, 0]) {
                joint(7, 15);
                link(14, 8);
                gripper();
            }
        }
    }
}
