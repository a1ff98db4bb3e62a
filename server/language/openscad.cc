#include "server/language/openscad.h"

#include <cmath>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/language/constants.h"
#include "server/language/customizer.h"
#include "server/language/inputs.h"
#include "server/language/interpreter.h"
#include "server/language/loader.h"

namespace pliant {
namespace scad {
namespace {

absl::Status SourceTooLarge(const Place& place) {
  return OverLimitAt(place, "the source is larger than", &Limits::source_bytes);
}

class OpenScadProgram final : public Program {
 public:
  OpenScadProgram(std::string file_name, FileSetPtr files)
      : Program(std::move(files)), file_name_(std::move(file_name)), whole_file_{&file_name_} {}

  absl::Status Load(std::string_view bytes) {
    RETURN_IF_ERROR(CheckSourceSize(file_name_, bytes.size()));
    source_ = DecodeText(bytes);
    if (std::ssize(source_) > CurrentLimits().source_bytes) return SourceTooLarge(whole_file_);
    ASSIGN_OR_RETURN(const Tokens tokens, Tokenize(file_name_, source_));
    ASSIGN_OR_RETURN(Loaded loaded, LoadFiles(tokens, *files(), syntax_));
    inputs_.set_fonts(std::move(loaded.fonts));
    ASSIGN_OR_RETURN(customizer_, FindParameters(tokens, loaded.assignments));
    FoldConstants(constants_, file_name_, syntax_);
    return absl::OkStatus();
  }

  const std::string& file_name() const override { return file_name_; }
  const std::string& source() const override { return source_; }
  const std::vector<Parameter>& parameters() const override { return customizer_.parameters; }

  size_t bytes() const override {
    return sizeof(*this) + source_.size() + syntax_.bytes() + constants_.held() + inputs_.bytes() +
           parameters().size() * sizeof(Parameter);
  }

  std::string SourceWith(const ParameterValues& values) const override {
    return WriteValues(source_, customizer_, values);
  }

  absl::StatusOr<Scene> Run(const ParameterValues& values,
                            const RunOptions& options) const override {
    RETURN_IF_ERROR(Check(values));
    Monitor monitor(whole_file_, options.cancelled, values.size(), options.only != nullptr,
                    inputs_);
    if (!monitor.quiet()) {
      for (const auto& [place, name] : syntax_.missing_files) {
        monitor.At(place);
        monitor.WarnOfMissingFile(name);
      }
      for (const auto& [place, message] : syntax_.warnings) {
        monitor.At(place);
        monitor.Warn(message);
      }
    }
    NodePtr root = Interpreter(monitor, syntax_, options).Run([&](const Symbol& name) {
      return InputValue(monitor, name, values);
    });
    if (!monitor.ok()) return WithMissingFiles(monitor.status(), monitor.TakeDiagnostics());
    return Scene{std::move(root), Counts(monitor.TakeCounts()), monitor.TakeDiagnostics(),
                 monitor.held()};
  }

 private:
  absl::Status Check(const ParameterValues& values) const {
    if (values.size() != parameters().size()) {
      return ErrorAt(whole_file_, "there are " + std::to_string(values.size()) + " values for " +
                                      std::to_string(parameters().size()) + " parameters");
    }
    for (size_t i = 0; i < values.size(); ++i) {
      constexpr std::array kKinds = {"a finite number, not NaN or infinity", "true or false",
                                     "a string"};
      const size_t kind = parameters()[i].default_value.index();
      const double* number = std::get_if<double>(&values[i]);
      if (values[i].index() != kind || (number != nullptr && !std::isfinite(*number))) {
        return ErrorAt(whole_file_,
                       "parameter '" + parameters()[i].name + "' must be " + kKinds[kind]);
      }
    }
    return absl::OkStatus();
  }

  Value ParameterAt(Monitor& monitor, size_t index, const ParameterValues& values) const {
    const ParameterValue& value = values[index];
    if (const bool* truth = std::get_if<bool>(&value)) return Value(*truth);
    if (const auto* text = std::get_if<std::string>(&value)) {
      return MakeText(monitor, RepairUtf8(*text));
    }
    const double number = std::get<double>(value);
    if (!parameters()[index].IsContinuous()) return Value(number);
    return Value(Dual::Variable(number, static_cast<int>(index)));
  }

  std::optional<Value> InputValue(Monitor& monitor, const Symbol& name,
                                  const ParameterValues& values) const {
    const auto found = customizer_.inputs.find(&name);
    if (found == customizer_.inputs.end()) return std::nullopt;
    const auto [first, components] = found->second;
    if (components == 0) return ParameterAt(monitor, first, values);
    ListBuilder vector(monitor, components);
    for (size_t i = 0; i < components; ++i) vector.Add(ParameterAt(monitor, first + i, values));
    return vector.Finish();
  }

  // `reached` tells which parameters reached something that counts.
  std::vector<bool> Counts(std::vector<bool> reached) const {
    for (size_t i = 0; i < reached.size(); ++i) {
      const std::string_view name = parameters()[i].name;
      const double* number = std::get_if<double>(&parameters()[i].default_value);
      const bool is_resolution = name == "$fn" || name == "$fa" || name == "$fs";
      reached[i] =
          number != nullptr && (is_resolution || (reached[i] && *number == std::round(*number)));
    }
    return reached;
  }

  std::string file_name_;
  Place whole_file_;
  std::string source_;
  mutable Inputs inputs_{files()};
  Cancellation never_;
  // It accounts for values that `syntax_` holds, and so must outlive that.
  Monitor constants_{whole_file_, never_, 0, false, inputs_};
  Syntax syntax_;
  Customizer customizer_;
};

}  // namespace
}  // namespace scad

absl::Status CheckSourceSize(const std::string& file_name, size_t bytes) {
  // UTF-16 may take twice the room.
  if (std::cmp_less_equal(bytes, 2 * CurrentLimits().source_bytes + 2)) return absl::OkStatus();
  const std::string name = scad::RepairUtf8(file_name);
  return scad::SourceTooLarge({&name});
}

absl::StatusOr<std::shared_ptr<const Program>> ParseOpenScad(std::string file_name,
                                                             std::string_view bytes,
                                                             FileSetPtr files) {
  file_name = scad::RepairUtf8(file_name);
  auto program = std::make_shared<scad::OpenScadProgram>(std::move(file_name), std::move(files));
  RETURN_IF_ERROR(program->Load(bytes));
  return program;
}

}  // namespace pliant
