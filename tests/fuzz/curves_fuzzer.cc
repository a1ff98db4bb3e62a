#include "server/geometry/curves/files/curve_file.h"
#include "server/geometry/curves/files/point_list.h"
#include "tests/fuzz/drawing_checks.h"

std::vector<std::string> pliant::FuzzSeeds() {
  return {
      "x,y\n0,0\n1.5,0\n\"1,234.5\",2e1\n\n0,0\n",
      "sep=;\noutline;X (mm);y;z\na;1,5;\u22122;0\na;1\u00A0000;3;0\na;4;5;0\nb;0;0;1\n",
      "# note\n(0 0)\n(1\t0)\n[1 1]\n",
      R"(<svg width="9cm" viewBox="1 2 30 40"><path d="M0 0C0 9 9 9 9 0s3-9 3 5Q4 2 2 2t0 3a9 5 20 110-15zm1 1H5v2"/></svg>)",
      R"(<svg height="5" width="5"><svg x="10%" viewBox="0 0 4 2"><rect width="50%" height="2" rx="1"/></svg><circle r="8"/>
         <g visibility="hidden"><line x2="1"/></g><polygon points="0,0 7,2 7,0"/></svg>)",
  };
}

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  namespace curves = pliant::curves;
  pliant::AllowFewPoints();
  const std::string_view input = pliant::FuzzInput(data, size);
  if (input.starts_with('<')) {
    const absl::StatusOr<curves::FilePaths> file = curves::ReadSvgPaths(input);
    if (!file.ok()) pliant::RequireRefusal(file.status());
    for (size_t i = 0; file.ok() && i < file->paths.size(); ++i) {
      pliant::FuzzRequire(curves::CheckPath(file->paths[i].path).ok(), "paths are sound");
    }
    return 0;
  }
  const absl::StatusOr<curves::PointLists> file = curves::ReadPointLists(input);
  if (!file.ok()) {
    pliant::RequireRefusal(file.status());
    return 0;
  }
  const curves::Points3& points = file->lists.front().points;
  const absl::StatusOr<curves::PointLists> again =
      curves::ReadPointLists(curves::WritePointLists({&points, 1}, file->dimension));
  pliant::FuzzRequire(again.ok() && again->lists.front().points == points, "a list reads back");
  return 0;
}
