#pragma once

#include <string>
#include <vector>

#include "client/command/commands.h"
#include "client/local_shape.h"

// From what was typed to the API's types. Errors name the flag or the file.

namespace pliant::client {

// "X,Y,Z".
absl::StatusOr<v1::Vector3> ParsePoint(const std::string& flag, const std::string& text);

// Each is name=value, or several with semicolons between them. A value is written as in OpenSCAD: a
// number, true or false, a string, or a vector of those. Anything else is a string without quotes.
absl::StatusOr<google::protobuf::Map<std::string, v1::Value>> ParseDefinitions(
    const std::vector<std::string>& definitions);

// The file, the preset and the definitions of `arguments`. It tells of files that are held back.
absl::StatusOr<LocalShape> OpenShape(const Client& client, const Arguments& arguments);

// For tokens and certificates.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

v1::EditOptions EditOptionsOf(const Arguments& arguments);

v1::JacobianMethod MethodOf(const Arguments& arguments);

}  // namespace pliant::client
