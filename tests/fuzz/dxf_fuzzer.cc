#include "absl/strings/str_replace.h"
#include "server/geometry/drawings/dxf_drawing.h"
#include "tests/fuzz/drawing_checks.h"

std::vector<std::string> pliant::FuzzSeeds() {
  std::vector<std::string> seeds;
  for (const std::string entities : {
           "0 LINE 8 a 10 0 20 0 11 4 21 0 0 LINE 8 a 10 2 20 -1 11 2 21 3 0 TEXT 1 x",
           "0 ARC 10 1 20 1 40 2 50 270 51 90 230 -1 0 CIRCLE 40 3 0 ELLIPSE 11 4 40 0.5 41 0 42 3",
           "0 LWPOLYLINE 90 2 70 1 10 0 20 0 42 1 10 2 20 0",
           "0 POLYLINE 70 1 0 VERTEX 10 0 20 0 0 VERTEX 10 2 20 0 42 0.5 70 8 0 SEQEND",
           // NOLINTNEXTLINE(bugprone-suspicious-missing-comma): one long seed.
           "0 SPLINE 71 2 73 3 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 2 10 1 20 0 10 1 20 1 10 0 20 "
           "1",
           "0 INSERT 2 b 10 5 41 2 42 3 50 30 70 2 71 2 44 5 45 2 210 0.5",
           "0 DIMENSION 1 w 70 0 50 30 14 3 24 4 0 DIMENSION 8 a 70 2 10 1 15 2 13 1",
       }) {
    seeds.push_back(absl::StrReplaceAll(
        "0 SECTION 2 BLOCKS 0 BLOCK 2 a 10 1 20 1 0 CIRCLE 40 1 0 ENDBLK 0 BLOCK 2 b 0 INSERT 2 a "
        "0 ENDBLK 0 ENDSEC 0 SECTION 2 ENTITIES " +
            entities + " 0 ENDSEC 0 EOF ",
        {{" ", "\n"}}));
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pliant::AllowFewPoints();
  const absl::StatusOr<pliant::DxfFile> file = pliant::ReadDxf(pliant::FuzzInput(data, size));
  if (!file.ok()) {
    pliant::RequireRefusal(file.status());
    return 0;
  }
  const auto drawing = pliant::DrawDxf(*file, {}, [](double /*radius*/) { return 12; });
  drawing.ok() ? pliant::RequireSound(*drawing) : pliant::RequireRefusal(drawing.status());
  const auto dimension = pliant::FindDimension(*file, "", "");
  pliant::FuzzRequire(!dimension || std::isfinite(dimension->value), "a dimension is finite");
  const auto cross = pliant::FindCross(*file, "a").value_or(std::nullopt);
  pliant::FuzzRequire(!cross || cross->allFinite(), "a cross is finite");
  return 0;
}
