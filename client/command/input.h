#pragma once

#include <string>
#include <vector>

#include "client/command/commands.h"
#include "client/local_shape.h"

// From what was typed to the API's types. Errors name the flag or the file.

namespace pliant::client {

// Finite numbers with commas between them, as many as `form` has: "A,B[,C]" stands for two or
// three.
absl::StatusOr<std::vector<double>> ParseNumbers(const std::string& flag, const std::string& text,
                                                 const std::string& form);
absl::StatusOr<uint32_t> AsIndex(const std::string& flag, double number);
v1::Vector3 VectorAt(const std::vector<double>& numbers, size_t first);

// "X,Y,Z".
absl::StatusOr<v1::Vector3> ParsePoint(const std::string& flag, const std::string& text);

// Each is name=value, or several with semicolons between them. A value is written as in OpenSCAD: a
// number, true or false, a string, or a vector of those. Anything else is a string without quotes.
absl::StatusOr<google::protobuf::Map<std::string, v1::Value>> ParseDefinitions(
    const std::vector<std::string>& definitions);

// The file, preset, definitions and smoothing of `arguments`. It tells of files that are held back.
absl::StatusOr<LocalShape> OpenShape(const Client& client, const Arguments& arguments);

// The second shape of `arguments`, with all its files.
absl::StatusOr<v1::ShapeRef> OtherShapeOf(const Client& client, const Arguments& arguments);

absl::StatusOr<v1::Camera> CameraOf(const Arguments& arguments);

// For tokens and certificates.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

v1::EditOptions EditOptionsOf(const Arguments& arguments);

v1::JacobianMethod MethodOf(const Arguments& arguments);

}  // namespace pliant::client
