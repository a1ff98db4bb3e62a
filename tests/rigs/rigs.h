#pragma once

#include <map>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "server/geometry/measures.h"
#include "server/geometry/rig/gltf_rig.h"
#include "server/language/open.h"
#include "server/language/rig_program.h"
#include "server/shape/shape.h"
#include "server/shape/values.h"
#include "tests/rigs/tube.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant::rig {

inline std::string GlbOf(Rig rig, const Settings& settings = {}) {
  std::vector<std::string> notices;
  Must(Prepare(rig, notices));
  return Must(WriteRigGlb(rig, settings)).bytes;
}

inline absl::StatusOr<std::shared_ptr<const Program>> TryOpening(
    const std::string& bytes, std::map<std::string, std::string> files = {}) {
  return OpenProgram("a.glb", std::make_shared<const std::string>(bytes),
                     FileSet::Of(std::move(files)));
}

inline std::shared_ptr<const Program> Puppet(std::map<std::string, std::string> files = {}) {
  return Must(TryOpening(ReadTestFile("examples/puppet.glb"), std::move(files)));
}

inline absl::StatusOr<std::shared_ptr<const Shape>> TryPosing(
    const std::shared_ptr<const Program>& program, const NamedValues& values = {}) {
  return Shape::Build(program, Must(WithChanges(*program, DefaultValues(*program), values)));
}

inline std::shared_ptr<const Shape> PosedAs(const std::shared_ptr<const Program>& program,
                                            const NamedValues& values = {}) {
  return Must(TryPosing(program, values));
}

// Of a closed mesh, by another sum than the correction's.
inline double VolumeWithin(const std::vector<Triangle>& triangles,
                           const std::vector<Eigen::Vector3d>& positions) {
  return *Measure(TriangleMesh{positions, triangles}, true).volume;
}

}  // namespace pliant::rig
