#pragma once

#include <string>

#include "client/command/syntax.h"
#include "client/local_shape.h"

// The files of commands about curves and paths.

namespace pliant::client {

// A file on this machine, under the name that the user gave.
absl::StatusOr<v1::ShapeFile> CurveFileAt(const Client& client, const std::string& path);

// "csv" or "svg", by the extension of OUT. Empty without OUT.
absl::StatusOr<std::string> CurveFormatOfOut(const Arguments& arguments);

// Writes OUT if there is one, and adds the diagnostics to the report.
absl::StatusOr<Report> DeliverCurveFile(Report report, const std::string& content,
                                        const Diagnostics& diagnostics, const Arguments& arguments);

// FILE and -o. Returns -o.
Flag AddCurveFiles(Syntax command, const std::string& file_summary);

// The rows of an array, as lists of numbers.
Report RowsOf(const v1::Array& array);

}  // namespace pliant::client
