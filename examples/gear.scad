// A spur gear with a hub and a ring of holes that lighten it.

/* [Teeth] */
// How many teeth there are
teeth = 18;  // [10:40]
// Radius halfway up the teeth
radius = 45;  // [32:80]
// From the root of a tooth to its tip
tooth_height = 9;  // [4:14]
// Of the toothed disc
thickness = 9;  // [3:20]

/* [Hub] */
// Outer radius of the hub
hub = 13;  // [9:16]
// How far the hub rises above the disc
hub_rise = 8;  // [1:25]
// Radius of the hole for the shaft
bore = 6;  // [2:8]

/* [Holes] */
// How many holes there are
holes = 6;  // [3:7]
// Their size, as a share of the room between the hub and the teeth
hole_size = 0.62;  // [0.2:0.7]

root = radius - tooth_height / 2;
tip = radius + tooth_height / 2;

// The corners of one tooth: a radius, and an angle as a share of the pitch.
tooth = [[root, -0.3], [radius, -0.24], [tip, -0.11], [tip, 0.11], [radius, 0.24], [root, 0.3]];

color("#d9a441") linear_extrude(thickness) difference() {
    polygon([for (i = [0:teeth - 1], corner = tooth)
        let (angle = (i + corner[1]) * 360 / teeth) corner[0] * [cos(angle), sin(angle)]]);
    circle((hub + bore) / 2, $fn = 12);
    for (i = [0:holes - 1])
        rotate(i * 360 / holes) translate([(hub + root) / 2, 0])
            circle(hole_size * (root - hub) / 2, $fn = 24);
}

color("#5c6b7a") translate([0, 0, -1]) linear_extrude(thickness + hub_rise + 1) difference() {
    circle(hub, $fn = 32);
    circle(bore, $fn = 24);
}
