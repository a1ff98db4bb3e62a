#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace pliant {

using ParameterValue = std::variant<double, bool, std::string>;

// One value for each of a program's parameters, in order, of the same kind as its default.
using ParameterValues = std::vector<ParameterValue>;

struct Choice {
  ParameterValue value;
  std::string label;
};

// An input of a program.
struct Parameter {
  std::string name;  // A vector gives one parameter a component: "size[0]", "size[1]".
  ParameterValue default_value;
  std::string description;
  std::string group;
  std::optional<double> min;
  std::optional<double> max;
  std::optional<double> step;
  std::vector<Choice> choices;
  bool hidden = false;

  // Whether evaluation carries derivatives with respect to it.
  bool IsContinuous() const {
    return std::holds_alternative<double>(default_value) && choices.empty() && !hidden;
  }
};

}  // namespace pliant
