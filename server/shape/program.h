#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "absl/status/statusor.h"
#include "server/geometry/cancellation.h"
#include "server/geometry/mesh.h"
#include "server/shape/diagnostic.h"
#include "server/shape/file_set.h"
#include "server/shape/parameter.h"
#include "server/shape/path.h"
#include "server/shape/scene.h"

namespace pliant {

// The paths of every statement and loop turn on the way to some primitives.
using Trail = absl::flat_hash_set<Path>;

struct RunOptions {
  // If set, statements and loop turns off this trail are skipped. The scene then holds the trail's
  // primitives, placed as in a full run, at a cost that does not depend on the rest of the shape.
  const Trail* only = nullptr;

  // If both are set, the ways to the primitives whose paths are in `trace` are added to `trail`.
  const absl::flat_hash_set<Path>* trace = nullptr;
  Trail* trail = nullptr;

  Cancellation cancelled;
};

// What a run yields. It refers to the program, which must outlive it.
struct Scene {
  NodePtr root;  // Null if the program made nothing.
  // For each parameter: whether it is a whole number that counts things.
  std::vector<bool> counts;
  std::vector<Diagnostic> diagnostics;
  size_t bytes = 0;  // Roughly the memory of the tree.
};

// A function from parameter values to a scene. Immutable, so any thread may run it.
class Program {
 public:
  virtual ~Program() = default;

  // No other program of this process has had the same, or will.
  uint64_t serial() const { return serial_; }

  virtual const std::string& file_name() const = 0;

  // What the file is, as its usual extension.
  virtual std::string_view format() const { return "scad"; }

  // The text, in UTF-8. Empty unless the format is "scad".
  virtual const std::string& source() const = 0;

  // The bytes from which OpenProgram, given files(), makes the same program.
  virtual const std::string& content() const { return source(); }

  // What it can read. Never null.
  const FileSetPtr& files() const { return files_; }

  // The mesh as it was read, if the file is a mesh. Otherwise null.
  virtual const AttributedMesh* mesh() const { return nullptr; }

  // Roughly the memory that it holds now, with the files that it has read.
  virtual size_t bytes() const { return 0; }

  // The text with `values` written in place of the defaults, and otherwise untouched.
  virtual std::string SourceWith(const ParameterValues& values) const = 0;

  // In source order. A Dual's partials refer to parameters by their index here.
  virtual const std::vector<Parameter>& parameters() const = 0;

  // Fails with an error from ErrorAt: INVALID_ARGUMENT for a fault in the program, and
  // RESOURCE_EXHAUSTED past a limit.
  virtual absl::StatusOr<Scene> Run(const ParameterValues& values,
                                    const RunOptions& options = {}) const = 0;

 protected:
  explicit Program(FileSetPtr files = nullptr)
      : files_(files != nullptr ? std::move(files) : std::make_shared<const FileSet>()) {}

 private:
  FileSetPtr files_;
  static inline std::atomic<uint64_t> last_serial = 0;
  uint64_t serial_ = ++last_serial;
};

}  // namespace pliant
