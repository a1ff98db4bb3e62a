// A turned vase, whose outline runs smoothly through its foot, belly, neck and lip.

/* [Size] */
// From the table to the lip
height = 150;  // [80:260]
// Thickness of the clay
wall = 3;  // [1.5:6]

/* [Outline] */
// Radius at the table
foot = 26;  // [12:60]
// Radius at the widest place
belly = 52;  // [15:90]
// Radius at the narrowest place
neck = 17;  // [10:60]
// Radius at the top
lip = 29;  // [10:70]
// Height of the belly, as a share of the whole
belly_at = 0.34;  // [0.2:0.55]
// Height of the neck, as a share of the whole
neck_at = 0.8;  // [0.65:0.9]

// Each part of the outline has a fixed number of points, so that they slide as it is dragged.
function part(r0, z0, r1, z1, steps, ease) =
    [for (i = [1:steps]) let (t = i / steps) [r0 + (r1 - r0) * ease(t), (z0 + (z1 - z0) * t) * height]];

outside = concat(
    [[foot, 0]],
    part(foot, 0, belly, belly_at, 7, function(t) sin(90 * t)),
    part(belly, belly_at, neck, neck_at, 11, function(t) (1 - cos(180 * t)) / 2),
    part(neck, neck_at, lip, 1, 5, function(t) 1 - cos(90 * t)));
inside = [for (i = [len(outside) - 1:-1:1]) outside[i] - [wall, 0]];

color("#2f8f9d") rotate_extrude($fn = 48)
    polygon(concat([[0, 0]], outside, inside, [[0, outside[1].y]]));
