#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"
#include "server/language/lexer.h"
#include "server/language/syntax.h"
#include "server/shape/parameter.h"

namespace pliant::scad {

// A top-level variable whose value comes from parameters.
struct Input {
  size_t first = 0;       // The index of its first parameter.
  size_t components = 0;  // 0 unless it is a vector.
};

// A file's parameters, and how they relate to its text and its variables.
struct Customizer {
  std::vector<Parameter> parameters;
  std::vector<std::string_view> literals;  // For each parameter, its default within the source.
  absl::flat_hash_map<const Symbol*, Input> inputs;
};

// Finds the parameters as OpenSCAD's Customizer does. Fails if there are too many.
absl::StatusOr<Customizer> FindParameters(const Tokens& tokens,
                                          const std::vector<WrittenAssignment>& assignments);

// `source`, which `customizer` was found in, with the literals of changed values replaced.
std::string WriteValues(std::string_view source, const Customizer& customizer,
                        const ParameterValues& values);

}  // namespace pliant::scad
