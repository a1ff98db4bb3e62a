#pragma once

#include <Eigen/Geometry>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "server/geometry/formats/mesh_file.h"

namespace pliant::threemf {

// The name of the material that stands for no colour. An object with any colours must have one that
// its other triangles take.
inline constexpr std::string_view kNoColor = "No colour";

// A use of an object, by the build or by another object.
struct Reference {
  std::string part;  // From PartKey.
  int64_t id = 0;
  Eigen::Affine3d transform;
  std::string place;  // For messages.
};

struct Object {
  AttributedMesh mesh;
  std::vector<Reference> components;
};

// One model part of a package. All its lengths have been turned into millimetres.
struct Model {
  std::map<int64_t, Object> objects;
  std::vector<Reference> build;
};

// One spelling for all those that name a part.
std::string PartKey(std::string_view name);

// The PartKey of the model that the package's relationships name, or of the usual one.
std::string FindRootPart(std::string_view relationships);

// Errors are from FileErrorAt. Their messages give the part and its line.
absl::StatusOr<Model> ParseModel(const std::string& name, std::string_view xml,
                                 std::vector<FileWarning>& warnings);

}  // namespace pliant::threemf
