// An arm whose biceps takes up the volume that the elbow loses. Drag the wrist.

/* [Pose] */
// Of the elbow, in degrees
bend = 85;  // [0:115]
// Off, the arm is only skinned, and shrinks as it bends
corrected = true;

/* [Build] */
// From the shoulder to the elbow
upper_arm = 62;  // [50:90]
// From the elbow to the wrist
forearm = 58;  // [45:90]
// Of the upper arm
radius = 12;  // [8:15]

/* [Hidden] */
sides = 8;

// Rings of the cage: where each lies, from the shoulder (-1) over the elbow (0) to the wrist (1),
// its radius, and how far it follows the forearm.
rings = [[-1.05, 0.8, 0], [-0.95, 1.15, 0], [-0.7, 1.1, 0], [-0.45, 1.05, 0.03], [-0.22, 1, 0.2],
         [0, 1, 0.5], [0.22, 1.05, 0.8], [0.45, 0.95, 0.97], [0.8, 0.65, 1], [0.95, 0.9, 1],
         [1.1, 0.7, 1]];

// Linear blend skinning, about an elbow at the origin.
function skinned(p, angle, weight) =
    (1 - weight) * p +
    weight * [p.x * cos(angle) - p.z * sin(angle), p.y, p.x * sin(angle) + p.z * cos(angle)];

module arm(angle) color("#e0a184") subdivide(levels = 2) polyhedron(
    [for (ring = rings, j = [0:sides - 1])
        skinned([ring[0] * (ring[0] < 0 ? upper_arm : forearm),
                 ring[1] * radius * cos(360 * j / sides), ring[1] * radius * sin(360 * j / sides)],
                angle, ring[2])],
    [[for (j = [0:sides - 1]) j],
     [for (j = [1:sides]) len(rings) * sides - j],
     for (i = [0:len(rings) - 2], j = [0:sides - 1]) let(k = (j + 1) % sides)
         [i * sides + j, (i + 1) * sides + j, (i + 1) * sides + k, i * sides + k]]);

if (corrected)
    correct_volume(effect = "muscle", limb = [[-upper_arm, 0, 0], [0, 0, 0], [0, 0, 1], radius]) {
        arm(bend);
        arm(0);
    }
else
    arm(bend);
