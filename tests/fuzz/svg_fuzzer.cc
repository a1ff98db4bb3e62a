#include "server/geometry/drawings/svg_drawing.h"
#include "tests/fuzz/drawing_checks.h"

std::vector<std::string> pliant::FuzzSeeds() {
  std::vector<std::string> seeds;
  for (
      const std::string body : {
          R"(<path d="M0 0C0 9 9 9 9 0s3-9 3 5Q4 2 2 2t0 3a9 5 20 1 1 0-15zm1 1H5v2L3,3e0"/>)",
          R"(<circle cx="9" r="8"/><ellipse rx="9" ry="3"/><rect width="3mm" height="9" rx="2"/>)",
          R"(<polygon points="0,0 7,2 7,0 0,2" fill-rule="nonzero"/><text display="none">a</text>)",
          R"(<polyline points="0,0 9,0 0,4" style="stroke-width:2;stroke-linejoin:round"/>)",
          R"x(<g transform="rotate(30 5 5) skewX(1),matrix(1 0 0 2 4 5)scale(2) translate(1)">
               <line x2="9" stroke-linecap="butt"/></g>)x",
          R"(<defs><symbol id="s" viewBox="0 0 4 2"><rect id="r" width="4" height="2"/></symbol>
              </defs><use href="#s" width="8"/><svg x="1"><use xlink:href="#r" y="1"/></svg>)",
      }) {
    seeds.push_back(
        R"(<svg width="9cm" viewBox="1 2 30 40" preserveAspectRatio="xMinYMax slice">)" + body +
        "</svg>");
  }
  return seeds;
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pliant::AllowFewPoints();
  const absl::StatusOr<pliant::SvgDrawing> svg = pliant::ReadSvg(pliant::FuzzInput(data, size));
  svg.ok() ? pliant::RequireSound(svg->drawing) : pliant::RequireRefusal(svg.status());
  return 0;
}
