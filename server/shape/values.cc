#include "server/shape/values.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/geometry/status_macros.h"

namespace pliant {

absl::StatusOr<int> FindParameter(const Program& program, const std::string& name) {
  const std::vector<Parameter>& parameters = program.parameters();
  const auto found = std::ranges::find(parameters, name, &Parameter::name);
  if (found != parameters.end()) return static_cast<int>(found - parameters.begin());

  constexpr size_t kListed = 20;
  std::vector<std::string> names;
  for (const Parameter& parameter : parameters) {
    if (names.size() <= kListed) names.push_back(names.size() < kListed ? parameter.name : "...");
  }
  return absl::InvalidArgumentError(absl::StrCat(
      program.file_name(), " has no parameter \"", absl::CHexEscape(name.substr(0, 80)),
      "\"; it has ", names.empty() ? "none" : absl::StrJoin(names, ", ")));
}

ParameterValues DefaultValues(const Program& program) {
  ParameterValues values;
  for (const Parameter& parameter : program.parameters()) values.push_back(parameter.default_value);
  return values;
}

absl::StatusOr<ParameterValues> WithChanges(const Program& program, ParameterValues values,
                                            const NamedValues& changes) {
  static constexpr std::array kKinds = {"a number", "true or false", "a string"};
  for (const auto& [name, value] : changes) {
    ASSIGN_OR_RETURN(const int index, FindParameter(program, name));
    if (value.index() != values[index].index()) {
      return absl::InvalidArgumentError(absl::StrCat("parameter ", name, " must be ",
                                                     kKinds[values[index].index()], ", not ",
                                                     kKinds[value.index()]));
    }
    if (const double* number = std::get_if<double>(&value); number && !std::isfinite(*number)) {
      return absl::InvalidArgumentError(absl::StrCat("parameter ", name, " must be finite, not ",
                                                     std::isnan(*number) ? "NaN" : "infinite"));
    }
    values[index] = value;
  }
  return values;
}

Interval DragRange(const Parameter& parameter, double value) {
  if (parameter.min || parameter.max) {
    return {std::min(value, parameter.min.value_or(-HUGE_VAL)),
            std::max(value, parameter.max.value_or(HUGE_VAL))};
  }
  // Stopping short of 0 keeps a size from making its part disappear.
  return {value > 0 ? value / 1000 : -HUGE_VAL, value < 0 ? value / 1000 : HUGE_VAL};
}

double SnapToStep(const Parameter& parameter, double value, const Interval& range) {
  const double step = parameter.step.value_or(0);
  if (step <= 0) return value;
  const double origin = parameter.min.value_or(0);
  const double first = std::ceil((range.min - origin) / step - 1e-9);
  const double last = std::floor((range.max - origin) / step + 1e-9);
  if (first > last) return value;
  const double steps = std::clamp(std::round((value - origin) / step), first, last);
  return Tidy(origin + steps * step, 1e-9 * step);
}

double Tidy(double value, double tolerance) {
  for (int decimals = 0; decimals < 16; ++decimals) {
    const double scale = std::pow(10, decimals);
    const double rounded = std::round(value * scale) / scale;
    if (std::abs(rounded - value) <= tolerance) return rounded + 0.0;  // Not -0.
  }
  return value;
}

}  // namespace pliant
