// A figure whose belly rolls into two folds as it bows. Drag the head.

/* [Pose] */
// Of the waist, in degrees
bow = 45;  // [0:65]
// Off, the figure is only skinned, and shrinks as it bows
corrected = true;

/* [Build] */
// From the ground to the waist
belly = 50;  // [40:70]
// From the waist to the top of the head
chest = 56;  // [45:80]
// Of the belly
radius = 20;  // [15:24]

/* [Hidden] */
sides = 8;

// Rings of the cage: where each lies, from the ground (-1) over the waist (0) to the top (1), its
// radius, and how far it follows the chest.
rings = [[-1, 0.8, 0], [-0.95, 1.05, 0], [-0.75, 1.1, 0], [-0.6, 1.1, 0], [-0.45, 1.1, 0.03],
         [-0.3, 1.08, 0.13], [-0.15, 1.05, 0.3], [0, 1, 0.5], [0.25, 0.95, 0.85], [0.48, 0.8, 1],
         [0.56, 0.25, 1], [0.66, 0.65, 1], [0.9, 0.65, 1], [1, 0.3, 1]];

// Linear blend skinning, about a waist at the origin.
function skinned(p, angle, weight) =
    (1 - weight) * p +
    weight * [p.x * cos(angle) + p.z * sin(angle), p.y, p.z * cos(angle) - p.x * sin(angle)];

module figure(angle) color("#8fa3b8") subdivide(levels = 2) polyhedron(
    [for (ring = rings, j = [0:sides - 1])
        skinned([ring[1] * radius * cos(360 * j / sides), ring[1] * radius * sin(360 * j / sides),
                 ring[0] * (ring[0] < 0 ? belly : chest)],
                angle, ring[2])],
    [[for (j = [0:sides - 1]) j],
     [for (j = [1:sides]) len(rings) * sides - j],
     for (i = [0:len(rings) - 2], j = [0:sides - 1]) let(k = (j + 1) % sides)
         [i * sides + j, (i + 1) * sides + j, (i + 1) * sides + k, i * sides + k]]);

translate([0, 0, belly])
    if (corrected)
        correct_volume(effect = "folds", limb = [[0, 0, -belly], [0, 0, 0], [1, 0, 0], radius]) {
            figure(bow);
            figure(0);
        }
    else
        figure(bow);
