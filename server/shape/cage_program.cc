#include "server/shape/cage_program.h"

#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/shape/nodes/fixed_mesh.h"
#include "server/shape/nodes/subdivided.h"

namespace pliant {

// What follows from the file and the smoothing alone.
struct CageProgram::Smoothing {
  struct Prepared {
    std::shared_ptr<const FixedFaces> cage_faces;
    std::shared_ptr<const Refinement> refinement;
  };

  Lazy<absl::StatusOr<Prepared>> prepared;
  Lazy<CageWires> wires;
};

std::shared_ptr<const Program> WithCageEdits(const std::shared_ptr<const Program>& program,
                                             CageEdits edits) {
  if (edits == CageEditsOf(*program)) return program;
  const CageProgram* earlier = CageProgram::Of(*program);
  const std::shared_ptr<const Program>& file = earlier != nullptr ? earlier->file_ : program;
  if (edits.empty()) return file;
  std::shared_ptr<const CageProgram::Smoothing> smoothing;
  if (earlier != nullptr && earlier->edits_.smoothing == edits.smoothing) {
    smoothing = earlier->smoothing_;
  } else if (edits.smoothing) {
    smoothing = std::make_shared<CageProgram::Smoothing>();
  }
  return std::shared_ptr<const Program>(
      new CageProgram(file, std::move(edits), std::move(smoothing)));
}

CageProgram::CageProgram(std::shared_ptr<const Program> file, CageEdits edits,
                         std::shared_ptr<const Smoothing> smoothing)
    : Program(file->files()),
      file_(std::move(file)),
      edits_(std::move(edits)),
      smoothing_(std::move(smoothing)) {}

const CageProgram* CageProgram::Smoothed(const Program& program) {
  const CageProgram* cage = Of(program);
  return cage != nullptr && cage->smoothing_ != nullptr ? cage : nullptr;
}

const std::vector<Eigen::Vector3d>& CageProgram::positions() const {
  return positions_.Get([&] {
    std::vector<Eigen::Vector3d> positions = file_->mesh()->polygons.positions;
    for (const auto& [index, position] : edits_.vertices) {
      if (index < positions.size()) positions[index] = position;
    }
    return positions;
  });
}

const Refinement& CageProgram::refinement() const {
  return *smoothing_->prepared.IfMade()->value().refinement;
}

const CageWires& CageProgram::wires() const {
  return smoothing_->wires.Get([&] {
    return CageWires::Of(file_->mesh()->polygons, refinement().refiner().base_sharpness());
  });
}

const std::shared_ptr<const FixedMesh>& CageProgram::plain() const {
  return plain_.Get([&] {
    AttributedMesh mesh = *file_->mesh();
    mesh.polygons.positions = positions();
    return std::make_shared<const FixedMesh>(file_name(), std::move(mesh));
  });
}

const AttributedMesh* CageProgram::mesh() const {
  return smoothing_ != nullptr ? nullptr : &plain()->mesh();
}

size_t CageProgram::bytes() const {
  size_t bytes = file_->bytes() + std::span(edits_.vertices).size_bytes();
  if (const auto* made = positions_.IfMade()) bytes += std::span(*made).size_bytes();
  if (const auto* made = plain_.IfMade()) bytes += (*made)->bytes();
  if (smoothing_ == nullptr) return bytes;
  if (const CageWires* made = smoothing_->wires.IfMade()) bytes += made->bytes();
  if (const auto* made = smoothing_->prepared.IfMade(); made != nullptr && made->ok()) {
    bytes += (*made)->cage_faces->bytes() + (*made)->refinement->bytes();
  }
  return bytes;
}

absl::StatusOr<Scene> CageProgram::Run(const ParameterValues& values,
                                       const RunOptions& options) const {
  ASSIGN_OR_RETURN(Scene scene, file_->Run(values, options));
  const AttributedMesh& cage = *file_->mesh();
  const auto count = static_cast<uint32_t>(cage.polygons.positions.size());
  const Origin origin{kRootPath, {&file_name()}};
  if (!edits_.vertices.empty() && edits_.vertices.back().index >= count) {
    return ErrorAt(origin.place, absl::StrCat("there is no vertex ", edits_.vertices.back().index,
                                              " to move: the mesh has ", count));
  }
  if (smoothing_ == nullptr) {
    scene.root = MakeFixedMesh(origin, plain());
    return scene;
  }

  // The outcome is kept for every caller, so no one caller may cancel it.
  const auto& prepared = smoothing_->prepared.Get([&]() -> absl::StatusOr<Smoothing::Prepared> {
    ASSIGN_OR_RETURN(auto refinement, Refinement::Prepare(cage, *edits_.smoothing));
    return Smoothing::Prepared{std::make_shared<FixedFaces>(count, AttributedMesh{cage.polygons}),
                               std::move(refinement)};
  });
  if (!prepared.ok()) {
    return ErrorAt(origin.place, std::string(prepared.status().message()),
                   prepared.status().code());
  }
  ContentKey key("cage", {});
  key.Add(scene.root->key());
  for (const auto& [index, position] : edits_.vertices) {
    key.Add(uint64_t{index});
    for (const double coordinate : position) key.Add(coordinate);
  }
  scene.root = MakeSubdivided(
      origin, prepared->refinement,
      MakeMovingMesh(origin, key, prepared->cage_faces, [this] { return positions(); }));
  return scene;
}

const Program& UneditedProgram(const Program& program) {
  const CageProgram* cage = CageProgram::Of(program);
  return cage != nullptr ? *cage->file() : program;
}

const CageEdits& CageEditsOf(const Program& program) {
  static const auto* const kNoEdits = new CageEdits;
  const CageProgram* cage = CageProgram::Of(program);
  return cage != nullptr ? cage->edits() : *kNoEdits;
}

}  // namespace pliant
