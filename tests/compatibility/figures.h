#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <filesystem>
#include <map>
#include <sstream>
#include <string>

#include "absl/strings/str_cat.h"
#include "tests/support/folder.h"
#include "tests/support/shapes.h"

// Measuring a model here and in OpenSCAD.
namespace pliant::compatibility {

inline const std::filesystem::path kOpenScadData = "/usr/share/openscad";

struct Figures {
  double volume = 0;
  double area = 0;
  Eigen::AlignedBox3d bounds;
};

// A table with a heading, whose rows hold a file, its volume, its area and its bounds.
inline std::map<std::string, Figures> ReadFigures(const std::filesystem::path& path) {
  std::istringstream table(ReadTestFile(path));
  std::string file;
  std::getline(table, file);
  std::map<std::string, Figures> rows;
  while (table >> file) {
    Figures& row = rows[file];
    table >> row.volume >> row.area;
    for (double& low : row.bounds.min()) table >> low;
    for (double& high : row.bounds.max()) table >> high;
  }
  return rows;
}

// The output of `command` is dropped.
inline bool Succeeds(const std::string& command) {
  // NOLINTNEXTLINE(concurrency-mt-unsafe): the tests have one thread.
  return std::system((command + " >/dev/null 2>&1").c_str()) == 0;
}

// Runs the installed `openscad`.
inline Figures OpenScadFigures(const std::string& source) {
  const TemporaryFolder folder;
  const std::string model = folder.path() / "model";
  std::ofstream(model + ".scad") << source;
  EXPECT_TRUE(Succeeds(absl::StrCat("openscad -o '", model, ".stl' '", model, ".scad'")));
  std::istringstream words(ReadTestFile(model + ".stl"));
  Figures figures;
  std::vector<Eigen::Vector3d> corners;
  for (std::string word; words >> word;) {
    if (word == "vertex") {
      for (double& coordinate : corners.emplace_back()) words >> coordinate;
      figures.bounds.extend(corners.back());
    } else if (word == "endloop") {
      const Eigen::Vector3d normal = AreaNormal(corners, {0, 1, 2});
      figures.volume += normal.dot(corners[0]) / 6;
      figures.area += normal.norm() / 2;
      corners.clear();
    }
  }
  return figures;
}

// Builds a file that can see those beside it, and the installed libraries.
inline std::shared_ptr<const Shape> Open(const std::filesystem::path& file) {
  std::map<std::string, std::string> contents;
  for (const auto& [folder, prefix] :
       {std::pair(file.parent_path(), ""), {kOpenScadData / "libraries", "libraries/"}}) {
    if (!exists(folder)) continue;
    for (const auto& entry : std::filesystem::recursive_directory_iterator(folder)) {
      if (!entry.is_regular_file()) continue;
      contents[prefix + entry.path().lexically_relative(folder).string()] = ReadTestFile(entry);
    }
  }
  const auto program =
      Must(ParseOpenScad(file.filename(), ReadTestFile(file), FileSet::Of(std::move(contents))));
  return Must(Shape::Build(program, DefaultValues(*program)));
}

// How far the volume, the area and the bounds are off, in parts of the expected volume, area and
// diagonal. The volume is infinitely far off unless the surface is closed.
inline Eigen::Array3d Deviations(const Shape& shape, const Figures& expected) {
  const Measures& found = shape.measures();
  const double shift = std::max((found.bounds.min() - expected.bounds.min()).cwiseAbs().maxCoeff(),
                                (found.bounds.max() - expected.bounds.max()).cwiseAbs().maxCoeff());
  return {std::abs(found.volume.value_or(HUGE_VAL) / expected.volume - 1),
          std::abs(found.area / expected.area - 1), shift / expected.bounds.diagonal().norm()};
}

inline testing::AssertionResult Matches(const Shape& shape, const Figures& expected,
                                        double tolerance) {
  const Eigen::Array3d off = Deviations(shape, expected);
  if ((off <= tolerance).all()) return testing::AssertionSuccess();
  return testing::AssertionFailure() << "volume, area and bounds are off by " << off.transpose();
}

// The largest gap between exact and finite-difference Jacobians over the whole surface, in parts of
// the largest column.
inline double JacobianGap(const Shape& shape) {
  const JacobianBuffer& exact = shape.jacobians();
  const JacobianBuffer differences =
      Must(FiniteDifferenceJacobians(*shape.instance(), shape.surface().anchors));
  const auto columns = [](const JacobianBuffer& buffer) {
    return Eigen::Matrix3Xd::Map(buffer.values.data(), 3, std::ssize(buffer.values) / 3);
  };
  const double gap =
      (columns(exact) - columns(differences)).colwise().norm().maxCoeff<Eigen::PropagateNaN>();
  return gap == 0 ? 0 : gap / columns(exact).colwise().norm().maxCoeff();
}

}  // namespace pliant::compatibility
