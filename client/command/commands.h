#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "client/client.h"

namespace pliant::client {

// The command line, as typed. Each command reads the part that it takes.
struct Arguments {
  std::string file;
  std::vector<std::string> definitions;  // Each is name=value.
  std::string out;
  bool text = false;

  std::string at;
  std::string method = "exact";

  std::string size = "640x480";
  std::string eye;
  std::string look_at;
  std::string up;
  std::optional<double> orthographic;

  std::string from;
  std::string to;
  int steps = 20;
  std::string solver = "tracking";
  std::vector<std::string> locks;
  std::vector<std::string> weights;  // Each is name=weight.
  std::vector<std::string> pins;

  std::string session_id;
};

// What a command found. It is printed as JSON, or as lines of text.
using Report = nlohmann::ordered_json;
using Command = absl::StatusOr<Report> (*)(const Client& client, const Arguments& arguments);

absl::StatusOr<Report> RunEval(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunJacobian(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunRaster(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunDrag(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionCreate(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionSet(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionShow(const Client& client, const Arguments& arguments);

}  // namespace pliant::client
