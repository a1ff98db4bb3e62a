#include "server/geometry/drawings/svg_writer.h"

#include <Eigen/Geometry>
#include <algorithm>
#include <vector>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/numbers.h"

namespace pliant {
namespace {

// For each vertex, where the boundary goes on from it.
std::vector<std::vector<uint32_t>> Boundary(const TriangleMesh& flat) {
  std::vector<Edge> edges;
  for (const Triangle& t : flat.triangles) {
    for (size_t i = 0; i < 3; ++i) edges.push_back({t[i], t[(i + 1) % 3]});
  }
  std::ranges::sort(edges);
  std::vector<std::vector<uint32_t>> onward(flat.positions.size());
  for (const auto& [from, to] : edges) {
    if (!std::ranges::binary_search(edges, Edge{to, from})) onward[from].push_back(to);
  }
  return onward;
}

std::string Decimal(double number) {
  std::string text;
  AppendDecimal(number, text);
  return text;
}

}  // namespace

std::string WriteSvg(const TriangleMesh& flat) {
  std::vector<std::vector<uint32_t>> onward = Boundary(flat);
  Eigen::AlignedBox2d bounds(Eigen::Vector2d::Zero());
  std::string path;
  for (uint32_t start = 0; start < onward.size(); ++start) {
    while (!onward[start].empty()) {
      uint32_t at = start;
      do {
        const Eigen::Vector2d point = flat.positions[at].head<2>();
        bounds.extend(point);
        absl::StrAppend(&path, at == start ? "\nM " : " L ", Decimal(point.x()), ",",
                        Decimal(point.y()));
        std::vector<uint32_t>& next = onward[at];
        at = next.back();
        next.pop_back();
      } while (at != start && !onward[at].empty());
      path += " Z";
    }
  }

  // The view box starts at 0 because OpenSCAD reads any other start with the wrong sign.
  const Eigen::Vector2d low = bounds.min().array().floor();
  const Eigen::Vector2d high = bounds.max().array().ceil().max(low.array() + 1);
  const std::string width = Decimal(high.x() - low.x());
  const std::string height = Decimal(high.y() - low.y());
  return absl::StrCat(R"(<?xml version="1.0" encoding="UTF-8"?>)", "\n",
                      R"(<svg xmlns="http://www.w3.org/2000/svg" version="1.1" width=")", width,
                      R"(mm" height=")", height, R"(mm" viewBox="0 0 )", width, " ", height,
                      R"(" data-corner=")", Decimal(low.x()), " ", Decimal(low.y()), "\">\n",
                      R"(<path fill-rule="evenodd" transform="matrix(1 0 0 -1 )", Decimal(-low.x()),
                      " ", Decimal(high.y()), ")\" d=\"", path, "\n\"/>\n</svg>\n");
}

}  // namespace pliant
