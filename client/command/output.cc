#include "client/command/output.h"

#include <google/protobuf/util/time_util.h>

#include <algorithm>
#include <bit>
#include <filesystem>
#include <iostream>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "client/draft_file.h"
#include "client/file_bytes.h"
#include "client/references.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

// Besides C0 and C1, the marks that break a line or reverse the text after them.
bool IsControl(uint32_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::string Dump(const Report& value) {
  return value.dump(-1, ' ', false, Report::error_handler_t::replace);
}

std::string AsCell(const Report& value) {
  if (value.is_null() || (value.is_structured() && value.empty())) return "none";
  return Printable(value.is_string() ? value.get<std::string>() : Dump(value));
}

size_t Characters(const std::string& text) {
  return std::ranges::count_if(text, [](char c) { return (c & 0xC0U) != 0x80; });
}

// A heading, then a row for each record.
std::string AsTable(const Report& records) {
  std::vector<std::string> lines(records.size() + 1);
  for (const auto& field : records[0].items()) {
    const std::string& name = field.key();
    size_t width = 0;
    for (const std::string& line : lines) width = std::max(width, Characters(line));
    for (size_t row = 0; row < lines.size(); ++row) {
      lines[row].append(width + 2 - Characters(lines[row]), ' ');
      lines[row] += row == 0 ? absl::AsciiStrToUpper(name) : AsCell(records[row - 1][name]);
    }
  }
  std::string text;
  for (const std::string& line : lines) absl::StrAppend(&text, line, "\n");
  return text;
}

// The presets in the file at `path`, with the one of `exported` that has this name.
absl::StatusOr<std::string> MergedPresets(const std::string& path, const std::string& exported,
                                          const std::string& name) {
  constexpr char kSets[] = "parameterSets";
  ASSIGN_OR_RETURN(const FileBytes bytes, FileBytes::Read(path, size_t{64} << 20U));
  Report presets = Report::parse(DecodeText(bytes.view()), nullptr, false);
  // OpenSCAD writes "" where there are none.
  if (!presets.contains(kSets) ||
      !(presets[kSets].is_object() || presets[kSets].dump() == R"("")")) {
    return absl::FailedPreconditionError(path + " holds something other than Customizer presets");
  }
  if (!presets[kSets].is_object()) presets[kSets] = Report::object();
  presets[kSets][name] = Report::parse(exported).at(kSets).at(name);
  return presets.dump(4) + "\n";
}

}  // namespace

std::string WordFor(const std::string& constant, const std::string& prefix) {
  const std::string word = constant.substr(std::min(prefix.size(), constant.size()));
  return absl::StrReplaceAll(absl::AsciiStrToLower(word), {{"_", "-"}});
}

std::string ConstantFor(const std::string& word, const std::string& prefix) {
  return prefix + absl::StrReplaceAll(absl::AsciiStrToUpper(word), {{"-", "_"}});
}

Report ToReport(const v1::Vector3& vector) { return {vector.x(), vector.y(), vector.z()}; }

Report ToReport(const google::protobuf::RepeatedPtrField<v1::Parameter>& parameters) {
  Report values = Report::object();
  for (const v1::Parameter& parameter : parameters) {
    const v1::Value& value = parameter.value();
    if (value.has_number()) values[parameter.name()] = value.number();
    if (value.has_flag()) values[parameter.name()] = value.flag();
    if (value.has_text()) values[parameter.name()] = value.text();
  }
  return values;
}

Report ToReport(const google::protobuf::RepeatedPtrField<std::string>& names) {
  return std::vector<std::string>(names.begin(), names.end());
}

Report ToReport(const v1::Measures& measures) {
  const v1::Health& health = measures.health();
  return {{"dimension", measures.dimension()},
          {"vertices", measures.vertices()},
          {"faces", measures.faces()},
          {"closed", measures.closed()},
          {"volume", measures.has_volume() ? Report(measures.volume()) : Report()},
          {"area", measures.area()},
          {"bounds", {ToReport(measures.bounds().min()), ToReport(measures.bounds().max())}},
          {"components", health.components()},
          {"genus", health.has_genus() ? Report(health.genus()) : Report()},
          {"orientation", WordFor(v1::Orientation_Name(health.orientation()), "ORIENTATION_")},
          {"boundary_edges", health.boundary_edges()},
          {"holes", health.holes()},
          {"non_manifold_edges", health.non_manifold_edges()},
          {"non_manifold_vertices", health.non_manifold_vertices()},
          {"misoriented_edges", health.misoriented_edges()},
          {"degenerate_faces", health.degenerate_faces()},
          {"unused_vertices", health.unused_vertices()}};
}

Report ToReport(const google::protobuf::RepeatedPtrField<v1::Diagnostic>& diagnostics) {
  Report list = Report::array();
  for (const v1::Diagnostic& entry : diagnostics) {
    list.push_back({{"severity", WordFor(v1::Severity_Name(entry.severity()), "SEVERITY_")},
                    {"file", entry.file()},
                    {"line", entry.line()},
                    {"column", entry.column()},
                    {"message", entry.message()}});
  }
  return list;
}

Report ToReport(const google::protobuf::Timestamp& time) {
  return google::protobuf::util::TimeUtil::ToString(
      google::protobuf::util::TimeUtil::SecondsToTimestamp(time.seconds()));
}

std::string AsJson(const Report& report) { return Printable(Dump(report)) + "\n"; }

std::string AsText(const Report& report) {
  std::string text;
  for (const auto& [name, value] : report.items()) {
    if (value.is_array() && !value.empty() && value[0].is_object()) {
      absl::StrAppend(&text, name, ":\n", AsTable(value));
    } else if (value.is_object() && !value.empty()) {
      absl::StrAppend(&text, name, ":\n");
      for (const auto& [key, entry] : value.items()) {
        absl::StrAppend(&text, "  ", Printable(key), " = ", Printable(Dump(entry)), "\n");
      }
    } else {
      absl::StrAppend(&text, name, ": ", AsCell(value), "\n");
    }
  }
  return text;
}

std::string AsUtf8(const std::string& text) { return Report::parse(Dump(text)); }

std::string Printable(const std::string& text) {
  const std::string valid = AsUtf8(text);
  std::string printable;
  for (size_t at = 0; at < valid.size();) {
    const auto lead = static_cast<unsigned char>(valid[at]);
    const int length = std::max(1, std::countl_one(lead));
    uint32_t code = length == 1 ? lead : lead & (0x7FU >> length);
    for (int i = 1; i < length; ++i) code = code << 6U | (valid[at + i] & 0x3FU);
    printable += IsControl(code) ? absl::StrFormat("\\u%04x", code) : valid.substr(at, length);
    at += length;
  }
  return printable;
}

void PrintDiagnostics(const Report& diagnostics) {
  std::string text;
  for (const Report& entry : diagnostics) {
    text += AsCell(entry["file"]);
    if (entry["line"] != 0) absl::StrAppend(&text, ":", Dump(entry["line"]));
    if (entry["column"] != 0) absl::StrAppend(&text, ":", Dump(entry["column"]));
    absl::StrAppend(&text, ": ", AsCell(entry["severity"]), ": ", AsCell(entry["message"]), "\n");
  }
  std::cerr << text;
}

absl::Status WriteFile(const std::string& path, std::string_view content) {
  DraftFile file(path);
  RETURN_IF_ERROR(file.Write(0, content));
  return file.Publish();
}

absl::StatusOr<std::string> FormatOfOut(const Arguments& arguments) {
  const std::string extension = AsUtf8(ExtensionOf(arguments.out));
  const auto refuse = [&](const std::string& why) {
    return absl::InvalidArgumentError(absl::StrCat("cannot write ", arguments.out, ": ", why));
  };
  if (extension.empty()) return refuse("it needs an extension, such as .stl, to pick its format");
  if (arguments.big_endian) {
    if (extension != "ply") return refuse("--big-endian is for .ply");
    return "ply-big-endian";
  }
  if (!arguments.text) return extension;
  if (extension == "glb" || extension == "3mf") return refuse("--text is for .stl and .ply");
  return extension == "stl" || extension == "ply" ? extension + "-text" : extension;
}

absl::Status WriteOut(const Arguments& arguments, const std::string& content) {
  std::error_code absent;
  if (ExtensionOf(arguments.out) != "json" ||
      std::filesystem::file_size(arguments.out, absent) == 0 || absent) {
    return WriteFile(arguments.out, content);
  }
  ASSIGN_OR_RETURN(const std::string merged,
                   MergedPresets(arguments.out, content,
                                 arguments.save_as.empty() ? "Pliant" : arguments.save_as));
  return WriteFile(arguments.out, merged);
}

}  // namespace pliant::client
