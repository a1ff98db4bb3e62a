#pragma once

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "server/language/operands.h"
#include "server/shape/program.h"

// Mesh files as shapes. MeshFormatOf must know the name or path that these are given.

namespace pliant {

// A program without parameters, whose mesh() is the file's. Fails as OpenProgram does.
absl::StatusOr<std::shared_ptr<const Program>> OpenMesh(const std::string& file_name,
                                                        FileSet::Bytes bytes, FileSetPtr files);

namespace scad {

class ModuleCall;

// What import() yields for the file at `path`, which is from Monitor::FindFile. A program reads
// each file once. The reader's warnings become the run's, and a faulty file fails the run.
Subtree ImportMesh(const ModuleCall& call, const std::string& path);

}  // namespace scad
}  // namespace pliant
