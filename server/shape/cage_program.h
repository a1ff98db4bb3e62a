#pragma once

#include <memory>
#include <string>
#include <vector>

#include "server/geometry/lazy.h"
#include "server/shape/cage_edits.h"
#include "server/shape/cage_wires.h"
#include "server/shape/program.h"

namespace pliant {

class FixedMesh;
class Refinement;

// The mesh of `program`'s file with `edits`, in place of any that it has. `program` must be a mesh,
// edited or not. The result shares its stencils where it can, and without edits it is the file's
// own program. Nothing is computed or checked before its first run.
std::shared_ptr<const Program> WithCageEdits(const std::shared_ptr<const Program>& program,
                                             CageEdits edits);

// A mesh file with some vertices moved, or smoothed, or both. Like the file it has no parameters:
// other vertices are another program, which costs next to nothing. Its content() is the file's.
class CageProgram final : public Program {
 public:
  // Null unless `program` is one.
  static const CageProgram* Of(const Program& program) {
    return dynamic_cast<const CageProgram*>(&program);
  }

  // Null unless it is one that is smoothed.
  static const CageProgram* Smoothed(const Program& program);

  const std::shared_ptr<const Program>& file() const { return file_; }
  const CageEdits& edits() const { return edits_; }

  // Of every vertex of the cage.
  const std::vector<Eigen::Vector3d>& positions() const;

  // Whether the two are smoothed, and differ only in where their vertices are.
  bool SharesStencilsWith(const CageProgram& other) const {
    return smoothing_ != nullptr && smoothing_ == other.smoothing_;
  }

  // These need it to be smoothed, and a run to have succeeded. Creases by angle, and how faces are
  // split, follow from the file's own positions, so no edit changes them.
  const Refinement& refinement() const;
  const CageWires& wires() const;

  const std::string& file_name() const override { return file_->file_name(); }
  std::string_view format() const override { return file_->format(); }
  const std::string& source() const override { return file_->source(); }
  const std::string& content() const override { return file_->content(); }
  const AttributedMesh* mesh() const override;
  size_t bytes() const override;
  std::string SourceWith(const ParameterValues& values) const override {
    return file_->SourceWith(values);
  }
  const std::vector<Parameter>& parameters() const override { return file_->parameters(); }

  // Also fails as Refinement::Prepare does, and for a moved vertex that the file lacks.
  absl::StatusOr<Scene> Run(const ParameterValues& values,
                            const RunOptions& options) const override;

 private:
  struct Smoothing;
  friend std::shared_ptr<const Program> WithCageEdits(const std::shared_ptr<const Program>& program,
                                                      CageEdits edits);

  CageProgram(std::shared_ptr<const Program> file, CageEdits edits,
              std::shared_ptr<const Smoothing> smoothing);
  const std::shared_ptr<const FixedMesh>& plain() const;

  std::shared_ptr<const Program> file_;
  CageEdits edits_;
  std::shared_ptr<const Smoothing> smoothing_;  // Null unless it is smoothed.
  Lazy<std::vector<Eigen::Vector3d>> positions_;
  Lazy<std::shared_ptr<const FixedMesh>> plain_;
};

// The program of the file under an edited mesh, and any other program itself.
const Program& UneditedProgram(const Program& program);

// Empty unless `program` is an edited mesh.
const CageEdits& CageEditsOf(const Program& program);

}  // namespace pliant
