#include "client/command/curve_files.h"

#include <filesystem>

#include "absl/strings/ascii.h"
#include "client/command/arrays.h"
#include "client/command/output.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {

absl::StatusOr<v1::ShapeFile> CurveFileAt(const Client& client, const std::string& path) {
  size_t most = SIZE_MAX;
  std::error_code unknown;
  if (const uintmax_t size = std::filesystem::file_size(path, unknown);
      unknown || size > 1U << 20U) {
    ASSIGN_OR_RETURN(const v1::GetLimitsResponse limits, client.GetLimits());
    for (const auto& limit : limits.limits()) {
      if (limit.name() == "input_bytes") most = limit.value();
    }
  }
  ASSIGN_OR_RETURN(const FileBytes bytes, FileBytes::Read(path, most));
  v1::ShapeFile file;
  file.set_name(AsUtf8(path));
  file.set_content(std::string(bytes.view()));
  return file;
}

absl::StatusOr<std::string> CurveFormatOfOut(const Arguments& arguments) {
  if (arguments.out.empty()) return "";
  const std::string extension =
      absl::AsciiStrToLower(std::filesystem::path(arguments.out).extension().string());
  if (extension == ".svg") return "svg";
  if (extension == ".csv" || extension == ".txt") return "csv";
  return absl::InvalidArgumentError(arguments.out + ": a curve is written as .csv or .svg");
}

absl::StatusOr<Report> DeliverCurveFile(Report report, const std::string& content,
                                        const Diagnostics& diagnostics,
                                        const Arguments& arguments) {
  if (!arguments.out.empty()) RETURN_IF_ERROR(WriteFile(arguments.out, content));
  report["diagnostics"] = ToReport(diagnostics);
  return report;
}

Flag AddCurveFiles(Syntax command, const std::string& file_summary) {
  command.Word("FILE", command.arguments().file, file_summary).Required();
  return command.Word("-o", command.arguments().out, "Write the result as .csv or .svg")
      .Form("OUT");
}

Report RowsOf(const v1::Array& array) {
  const std::vector<double> numbers = NumbersIn(array);
  if (array.shape_size() < 2) return numbers;
  Report rows = Report::array();
  for (auto row = numbers.begin(); row != numbers.end(); row += array.shape(1)) {
    rows.push_back(std::vector(row, row + array.shape(1)));
  }
  return rows;
}

}  // namespace pliant::client
