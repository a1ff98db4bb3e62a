#include "server/language/drawing_program.h"

#include <utility>

#include "absl/strings/match.h"
#include "server/geometry/drawings/dxf_drawing.h"
#include "server/geometry/drawings/svg_drawing.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/shape/nodes/fixed_outlines.h"

namespace pliant {
namespace {

class DrawingProgram final : public Program {
 public:
  DrawingProgram(const std::string& file_name, FileSet::Bytes bytes, FileSetPtr files)
      : Program(std::move(files)), file_name_(RepairUtf8(file_name)), content_(std::move(bytes)) {}

  // Errors are from FileErrorAt.
  absl::Status Load() {
    Drawing drawing;
    Eigen::Affine2d map = Eigen::Affine2d::Identity();
    if (format() == "svg") {
      ASSIGN_OR_RETURN(SvgDrawing svg, ReadSvg(*content_));
      drawing = std::move(svg.drawing);
      map = Eigen::Translation2d(svg.page.corner) * svg.page.Placement();
    } else {
      ASSIGN_OR_RETURN(const DxfFile file, ReadDxf(*content_));
      const auto sides = [](double radius) { return Resolution().Segments(radius); };
      ASSIGN_OR_RETURN(drawing, DrawDxf(file, {}, sides));
    }
    for (Outline& outline : drawing.outlines) {
      for (Eigen::Vector2d& point : outline) {
        point = map * point;
        if (!IsInReach(point)) return FileErrorAt(0, "the page is too large");
      }
    }
    const auto outlines = std::make_shared<const FixedOutlines>(drawing.outlines);
    scene_.root = MakeFixedOutlines({.place = {&file_name_}}, outlines);
    bytes_ = content_->size() + outlines->bytes();
    for (auto& [message, line] : drawing.warnings) {
      scene_.diagnostics.push_back(
          MakeDiagnostic(Diagnostic::Severity::kWarning, {&file_name_, line}, std::move(message)));
    }
    return absl::OkStatus();
  }

  const std::string& file_name() const override { return file_name_; }
  std::string_view format() const override { return DrawingFormatOf(file_name_); }
  const std::string& source() const override { return source_; }
  const std::string& content() const override { return *content_; }
  size_t bytes() const override { return bytes_; }
  std::string SourceWith(const ParameterValues& /*values*/) const override { return source_; }
  const std::vector<Parameter>& parameters() const override { return parameters_; }

  absl::StatusOr<Scene> Run(const ParameterValues& /*values*/,
                            const RunOptions& /*options*/) const override {
    return scene_;
  }

 private:
  std::string file_name_;
  FileSet::Bytes content_;
  std::string source_;
  std::vector<Parameter> parameters_;
  Scene scene_;
  size_t bytes_ = 0;
};

}  // namespace

std::string_view DrawingFormatOf(std::string_view file_name) {
  for (const char* extension : {".svg", ".dxf"}) {
    if (absl::EndsWithIgnoreCase({file_name.data(), file_name.size()}, extension)) {
      return extension + 1;
    }
  }
  return {};
}

absl::StatusOr<std::shared_ptr<const Program>> OpenDrawing(const std::string& file_name,
                                                           FileSet::Bytes bytes, FileSetPtr files) {
  auto program = std::make_shared<DrawingProgram>(file_name, std::move(bytes), std::move(files));
  if (const absl::Status loaded = program->Load(); !loaded.ok()) {
    return ErrorInFile(program->file_name(), loaded);
  }
  return program;
}

}  // namespace pliant
