// Parses and runs a program. Form feeds divide the input into main.scad, a.scad and b.scad.

#include "server/language/openscad.h"

#include <algorithm>
#include <map>

#include "server/geometry/formats/text.h"
#include "server/shape/instance.h"
#include "server/shape/values.h"
#include "tests/fuzz/target.h"

namespace pliant {
namespace {

void CheckMessage(const Diagnostic& diagnostic) {
  FuzzRequire(!diagnostic.message.empty() || diagnostic.severity == Diagnostic::Severity::kEcho,
              "a message says something");
  FuzzRequire(RepairUtf8(diagnostic.message) == diagnostic.message, "messages are UTF-8");
  FuzzRequire(!diagnostic.file.empty(), "messages name a file");
}

void CheckError(const absl::Status& error) {
  FuzzRequire(absl::IsInvalidArgument(error) || absl::IsResourceExhausted(error),
              "an error is a fault or a limit");
  CheckMessage(DiagnosticOf(error).value_or(Diagnostic()));
}

void Run(std::string_view input) {
  // Small limits make endless programs end soon.
  SetLimits({.included_bytes = 1 << 16,
             .nesting = 100,
             .interpreter_steps = 20'000,
             .interpreter_memory_bytes = 4 << 20,
             .mesh_faces = 10'000});
  std::map<std::string, std::string> files;
  for (const char* path : {"main.scad", "a.scad", "b.scad"}) {
    files[path] = input.substr(0, input.find('\f'));
    input.remove_prefix(std::min(input.size(), files[path].size() + 1));
  }
  const auto program = ParseOpenScad("main.scad", files["main.scad"], FileSet::Of(files));
  if (!program.ok()) return CheckError(program.status());
  const ParameterValues defaults = DefaultValues(**program);
  FuzzRequire((*program)->SourceWith(defaults) == (*program)->source(), "defaults change no text");

  const auto first = Instance::Create(*program, defaults);
  if (!first.ok()) return CheckError(first.status());
  const Scene& scene = (*first)->scene();
  std::ranges::for_each(scene.diagnostics, CheckMessage);
  const auto again = (*program)->Run(defaults);
  FuzzRequire(again.ok() && std::ranges::equal(scene.diagnostics, again->diagnostics, {},
                                               &Diagnostic::message, &Diagnostic::message),
              "every run says the same");
}

}  // namespace

std::vector<std::string> FuzzSeeds() {
  return {
      R"(/* [Size] */
// Wide
w = 4; // [1:0.5:9]
v = [1, -2.5e1, .3]; s = "a\n\u00e9"; // [a:A, "b"]
b = true; $fn = 5;
module m(a, $q = 2) { if (a > 0) m(a - 1) children(0); else children(); }
m(2) difference() { cube(v, true); #sphere(d = w); %cylinder(1, 2, r2 = 3); *child(); }
intersection_for (i = [0:2], j = s) let (k = i) rotate([k, 1]) !scale(2) square();)",
      R"(function f(n, t = 0) = n <= 0 || !true ? t : let (m = n - 1) assert(m >= 0, "m") f(m, t + n);
g = function(x) echo(x) x ^ 2 % 3 / -1;
echo(f(9), g(2), [for (i = 0; i < 3; i = i + 1) if (i != 1) each [i:-1:0] else "x"[0]], g);
echo([[1, 2], [3, 4]] * [1, 2] == [1].x, str(1, [undef]), chr([65:67]), ord("a"), len(q));
echo(search("a", [["a"]], 0, 0), lookup(1, [[0, 1], [2, 3]]), rands(0, 1, 2, 3), concat(1, [2]));
echo(cross([1, 2], [3, 4]), norm([1]), max(1, 2), atan2(1, 2), log(2, 8), parent_module(0));)",
      R"(color("red", 0.5) mirror([1, 0]) multmatrix([[1, 0, 0, 2]]) translate([1, 0 / 0])
  polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]], [[0, 1, 2], [0, 3, 1], [0, 2, 7]]);
linear_extrude(2, twist = 9, scale = [1, 2]) offset(1) polygon([[0, 0], [1, 0], [0, 1]], [[0, 1, 2]]);
rotate_extrude(angle = 90) { $fa = 30; circle(); } assign (a = 1) render() hull() cube(a);)",
      "k = 2; include <a.scad> use <b.scad> use <f.ttf> t = 1; for ($fs = [1, 2]) m(f(t + u));\f"
      "t = 5; u = [for (i = [1:t]) f(i)][0]; c = [1] + [2]; include <main.scad>\f"
      "use <a.scad> $fn = 3; r = $fs; z = rands(0, 1, 1); function f(x) = x * r;"
      "module m(x) sphere(x);",
  };
}

}  // namespace pliant

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pliant::Run(pliant::FuzzInput(data, size));
  return 0;
}
