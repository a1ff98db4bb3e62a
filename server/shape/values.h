#pragma once

#include <map>
#include <string>

#include "absl/status/statusor.h"
#include "server/shape/program.h"

namespace pliant {

using NamedValues = std::map<std::string, ParameterValue>;

// The index of a parameter. Fails with INVALID_ARGUMENT, listing the names, if there is none.
absl::StatusOr<int> FindParameter(const Program& program, const std::string& name);

ParameterValues DefaultValues(const Program& program);

// `values` with `changes` applied. Fails with INVALID_ARGUMENT for an unknown name, a value of the
// wrong kind, or a number that is not finite.
absl::StatusOr<ParameterValues> WithChanges(const Program& program, ParameterValues values,
                                            const NamedValues& changes);

struct Interval {
  double min;
  double max;
};

// How far a drag may take a numeric parameter from `value`: through its stated range, widened to
// hold `value`. Without a range it keeps its sign.
Interval DragRange(const Parameter& parameter, double value);

// The multiple of the parameter's step that is nearest to `value` within `range`. A parameter
// without a step keeps its value.
double SnapToStep(const Parameter& parameter, double value, const Interval& range);

// The number with the fewest decimals that lies within `tolerance` of `value`.
double Tidy(double value, double tolerance);

}  // namespace pliant
