#pragma once

#include <map>
#include <string>

namespace pliant {

// Small programs that take every argument of every operation from a parameter.
inline const std::map<std::string, std::string>& OperationSamples() {
  static const auto* const kSamples = new std::map<std::string, std::string>{
      {"bored_hull", R"(w = 20; r = 3.1; bore = 2.2;
          difference() {
            hull() for (x = [0, w], y = [0, 9]) translate([x, y, 0]) sphere(r, $fn = 8);
            translate([w / 2, 4, 0]) cylinder(r = bore, h = 20, center = true, $fn = 9);
          })"},
      {"rounded_bracket", R"(w = 12; t = 3; r = 1.2;
          minkowski() {
            difference() { cube([w, 9, 5]); translate([t, t, -1]) cube(20); }
            cylinder(r = r, h = 1, $fn = 8);
          })"},
      {"twisted_offset", R"(w = 12; r = 1.5; twist = 40;
          linear_extrude(9, twist = twist, slices = 3) offset(r, $fn = 12)
            polygon([[0, 0], [w, 0], [4, 3], [0, 8]]);)"},
      {"turned_shadow", R"(w = 4; tilt = 25;
          rotate_extrude($fn = 9) translate([12, 0]) projection() rotate([tilt, 30, 0]) cube(w);)"},
      {"resized", R"(length = 30; r = 4.2;
          resize([length, 0, 7], auto = [false, true, false]) rotate_extrude($fn = 9)
            translate([9, 0]) circle(r, $fn = 7);)"},
      {"cube", "s = [3, 4, 5];\ncube(s, center = true);"},
      {"sphere", "r = 7.3;\nsphere(r);"},
      {"odd_sphere", "d = 9;\nsphere(d = d, $fn = 7);"},
      {"cone", "a = 6; b = 2.5; h = 9;\ncylinder(h = h, r1 = a, r2 = b, center = true, $fn = 9);"},
      {"apex", "r = 6; h = 9;\ncylinder(h = h, r1 = r, r2 = 0);"},
      {"polyhedron", R"(w = 10; h = 7; lean = 2;
          polyhedron([[0, 0, 0], [w, 0, 0], [w, w, 0], [0, w, 0], [lean, 3, h]],
                     [[0, 1, 2, 3], [0, 4, 1], [1, 4, 2], [2, 4, 3], [3, 4, 0]]);)"},
      {"transforms", R"(a = 25; b = 40; s = 1.5; shear = 0.3; n = 0.4; t = 3;
          rotate(a, [1, n, 2]) mirror([1, n, 0]) scale([s, 1, 1 / s]) rotate([b, a, 10])
            multmatrix([[1, shear, 0, t], [0, 1, 0, 0], [0, 0, 1, 0]]) color("red") cube(4);)"},
      {"flat", R"(w = 20; r = 4.2; x = 7; a = 15;
          rotate(a) difference() { square([w, 12]); translate([x, 6]) circle(r); })"},
      {"extrusion", R"(h = 8; w = 20; r = 3.1; tip = 14;
          linear_extrude(h, center = true) difference() {
            polygon([[0, 0], [w, 0], [w, 10], [w / 2, tip], [w / 3, 8], [0, 10]]);
            translate([w / 2, 4]) circle(r);
          })"},
      {"twist", R"(h = 20; twist = 100; s = [0.5, 1.3]; w = 6;
          linear_extrude(h, twist = twist, scale = s, slices = 9) translate([2, 1]) square([w, 3]);)"},
      {"twisted_polygon", R"(twist = -70; w = 6;
          linear_extrude(10, twist = twist, slices = 5) polygon([[0, 0], [w, 1], [2, 5]]);)"},
      {"pyramid", "h = 5; w = 4;\nlinear_extrude(h, scale = 0) square(w, center = true);"},
      {"torus",
       "big = 10; small = 2.2;\nrotate_extrude($fn = 15) translate([big, 0]) circle(small);"},
      {"arc", R"(angle = -130; w = 3; x = 8;
          rotate_extrude(angle = angle) polygon([[x, 0], [x + w, 1], [x, 6]]);)"},
      {"left_arc", R"(angle = 200; w = 3;
          rotate_extrude(angle = angle, $fn = 20) translate([-9, 0]) square([w, 2]);)"},
      {"spindle", "r = 4; h = 9;\nrotate_extrude($fn = 8) polygon([[0, 0], [r, 3], [0, h]]);"},
      {"booleans", R"(s = 15; r = 9.6; bore = 3.3; tilt = 20;
          difference() {
            intersection() { cube(s, center = true); sphere(r, $fn = 14); }
            rotate([tilt, 0, 0]) cylinder(r = bore, h = 40, center = true, $fn = 10);
          })"},
  };
  return *kSamples;
}

}  // namespace pliant
