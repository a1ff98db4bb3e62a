// A rubber rod that spreads sideways where it is bent. Drag its tip.

/* [Pose] */
// In degrees
bend = 80;  // [-100:100]
// Off, the rod is only skinned, and pinches as it bends
corrected = true;

/* [Build] */
// Below the bend
foot = 50;  // [40:80]
// Above the bend
tip = 50;  // [40:80]
radius = 10;  // [6:13]

/* [Hidden] */
sides = 8;

// Rings of the cage: where each lies, from the ground (-1) over the bend (0) to the tip (1), its
// radius, and how far it follows the tip.
rings = [[-1, 1.6, 0], [-0.9, 1.7, 0], [-0.82, 1.1, 0], [-0.5, 1.1, 0], [-0.22, 1.1, 0.15],
         [0, 1.1, 0.5], [0.22, 1.1, 0.85], [0.5, 1.1, 1], [0.9, 1.1, 1], [1, 0.9, 1]];

// Linear blend skinning, about a joint at the origin.
function skinned(p, angle, weight) =
    (1 - weight) * p +
    weight * [p.x * cos(angle) + p.z * sin(angle), p.y, p.z * cos(angle) - p.x * sin(angle)];

module rod(angle) color("#d9534a") subdivide(levels = 2) polyhedron(
    [for (ring = rings, j = [0:sides - 1])
        skinned([ring[1] * radius * cos(360 * j / sides), ring[1] * radius * sin(360 * j / sides),
                 ring[0] * (ring[0] < 0 ? foot : tip)],
                angle, ring[2])],
    [[for (j = [0:sides - 1]) j],
     [for (j = [1:sides]) len(rings) * sides - j],
     for (i = [0:len(rings) - 2], j = [0:sides - 1]) let(k = (j + 1) % sides)
         [i * sides + j, (i + 1) * sides + j, (i + 1) * sides + k, i * sides + k]]);

translate([0, 0, foot])
    if (corrected)
        correct_volume(effect = "rubber", limb = [[0, 0, -foot], [0, 0, 0], [1, 0, 0], radius]) {
            rod(bend);
            rod(0);
        }
    else
        rod(bend);
