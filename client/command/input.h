#pragma once

#include <string>
#include <vector>

#include "client/command/commands.h"

// From what was typed to the API's types. Errors name the flag or the file.

namespace pliant::client {

// "X,Y,Z".
absl::StatusOr<v1::Vector3> ParsePoint(const std::string& flag, const std::string& text);

// A value is a number, true or false, a vector such as [1,2,3], or else a string, whose quotes are
// optional.
absl::StatusOr<google::protobuf::Map<std::string, v1::Value>> ParseDefinitions(
    const std::vector<std::string>& definitions);

// The file and the definitions of `arguments`.
absl::StatusOr<v1::InlineShape> ReadShape(const Client& client, const Arguments& arguments);

// For tokens and certificates.
absl::StatusOr<std::string> ReadSmallFile(const std::string& path);

v1::EditOptions EditOptionsOf(const Arguments& arguments);

v1::JacobianMethod MethodOf(const Arguments& arguments);

}  // namespace pliant::client
