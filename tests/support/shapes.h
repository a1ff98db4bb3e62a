#pragma once

#include <algorithm>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "server/language/openscad.h"
#include "server/shape/shape.h"
#include "server/shape/values.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant {

inline std::string ExampleSource(const std::string& name) {
  return ReadTestFile("examples/" + name + ".scad");
}

inline std::vector<std::string> ExampleNames() {
  std::vector<std::string> names;
  for (const auto& entry : std::filesystem::directory_iterator("examples")) {
    if (entry.path().extension() == ".scad") names.push_back(entry.path().stem());
  }
  std::ranges::sort(names);
  return names;
}

inline absl::StatusOr<std::shared_ptr<const Shape>> TryShape(const std::string& source,
                                                             const NamedValues& values = {}) {
  const auto program = Must(ParseOpenScad("test.scad", source));
  return Shape::Build(program, Must(WithChanges(*program, DefaultValues(*program), values)));
}

inline std::shared_ptr<const Shape> ShapeOf(const std::string& source,
                                            const NamedValues& values = {}) {
  return Must(TryShape(source, values));
}

// The same program at other values, before any boolean.
inline std::shared_ptr<const Instance> Changed(const Shape& shape, const NamedValues& values) {
  return Must(Instance::Create(shape.instance()->program(),
                               Must(WithChanges(shape.program(), shape.values(), values))));
}

inline Camera CameraOn(const Shape& shape, const CameraOptions& options = {}) {
  return Must(Camera::Create(Camera::Framing(shape.measures().bounds, options)));
}

MATCHER_P2(IsAt, expected, tolerance, "") {
  *result_listener << "at " << arg.transpose();
  return (arg - expected).norm() <= tolerance;
}

}  // namespace pliant
