#include "server/geometry/curves/files/stored_figure.h"
#include "tests/fuzz/drawing_checks.h"

std::vector<std::string> pliant::FuzzSeeds() {
  const curves::Points points = {{0, 0}, {3, 0}, {4, 2}, {3, 4}, {0, 4}, {-1, 2}};
  curves::PinnedFigure figure{.pins = {{0.5, 3}, {}}};
  for (const curves::Family& family : curves::Families()) {
    figure.outlines.push_back(*curves::ClosedCurve::FromPoints(family, points));
  }
  figure.outlines[0].SetLevel(0).IgnoreError();
  return {curves::WriteStoredFigure(figure)};
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace curves = pliant::curves;
  const auto figure = curves::ReadStoredFigure(pliant::FuzzInput(data, size));
  if (!figure.ok()) {
    pliant::RequireRefusal(figure.status());
    return 0;
  }
  const std::string bytes = curves::WriteStoredFigure(*figure);
  pliant::FuzzRequire(bytes.size() == size && curves::ReadStoredFigure(bytes).ok(),
                      "a figure reads back");
  return 0;
}
