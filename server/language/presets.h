#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/shape/program.h"

// The Customizer's files of named parameter values. A program's is looked for in `files`. Errors
// are from ErrorAt, and name that file.

namespace pliant {

// Where the presets of the program at this path are: "box.json" for "box.scad".
std::string PresetsPath(std::string_view program_path);

// In the file's order. Empty if `program` has no such file, or if that holds something else.
std::vector<std::string> PresetNames(const Program& program, const FileSet& files);

// The defaults, with what the preset sets. As in OpenSCAD, entries that fit no parameter are passed
// over. INVALID_ARGUMENT for a decimal comma or a vector of another length. NOT_FOUND, listing the
// names, if there is no such preset.
absl::StatusOr<ParameterValues> ReadPreset(const Program& program, const FileSet& files,
                                           const std::string& name);

// The program's file of presets, or a new one, with `values` under `name` and the rest as it was.
// FAILED_PRECONDITION if the file holds something else.
absl::StatusOr<std::string> WithPreset(const Program& program, const FileSet& files,
                                       const std::string& name, const ParameterValues& values);

// The same without the preset. NOT_FOUND if there is none.
absl::StatusOr<std::string> WithoutPreset(const Program& program, const FileSet& files,
                                          const std::string& name);

}  // namespace pliant
