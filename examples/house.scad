// A cottage that gains windows as it grows longer.

/* [Walls] */
// Along the ridge
length = 110;  // [70:220]
// Across the gable
width = 70;  // [50:120]
// From the ground to the eaves
height = 46;  // [38:80]

/* [Roof] */
// From the eaves to the ridge
rise = 30;  // [10:60]
// How far the roof reaches past the walls
overhang = 6;  // [2:14]
// Distance of the chimney from the middle
chimney_x = 24;  // [-28:28]
// How far the chimney stands above the ridge
chimney = 8;  // [2:30]

/* [Openings] */
// Height of the door
door = 29;  // [22:34]
// Side of a window
window = 14;  // [8:18]
// From the ground to the windows
sill = 15;  // [8:18]

slope = rise / (width / 2);
eave = width / 2 + overhang;
bays = floor(length / 48);  // On each side of the door.

// Extrudes a cross-section along the ridge.
module along(span) rotate([90, 0, 90]) linear_extrude(span, center = true) children();

// A box that stands out of the front wall.
module on_front(x, z, size) translate([x - size.x / 2, -width / 2 - size.y, z]) cube(size + [0, 1, 0]);

color("#7fae6b") translate([-length / 2 - 18, -width / 2 - 18, -3]) cube([length + 36, width + 36, 3]);

color("#f3e7d0") along(length)
    polygon([[-width / 2, -1], [width / 2, -1], [width / 2, height], [0, height + rise], [-width / 2, height]]);

color("#b8503c") translate([0, 0, height + rise]) along(length + 2 * overhang)
    polygon([[0, -1], [eave, -1 - eave * slope], [eave, 3 - eave * slope], [0, 3],
             [-eave, 3 - eave * slope], [-eave, -1 - eave * slope]]);

color("#8a8178") translate([chimney_x - 5, 5, height]) cube([10, 10, rise + chimney]);

color("#35607a") on_front(0, -1, [15, 1.5, door + 1]);

for (side = [-1, 1], i = [1:bays]) {
    x = side * i * length / (2 * bays + 1);
    color("#9fd0e6") on_front(x, sill, [window, 1, window]);
    color("#ffffff") on_front(x, sill - 1.5, [window + 3, 3, 2]);
}
