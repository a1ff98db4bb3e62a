#pragma once

#include <map>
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
  std::string presets_file;
  std::string preset;
  std::vector<std::string> allowed;

  std::string out;
  bool text = false;
  bool big_endian = false;
  std::string save_as = "Pliant";

  bool weld = false;
  bool orient = false;
  bool fill_holes = false;
  std::optional<double> weld_distance;
  uint32_t max_hole_edges = 0;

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
  std::string name;
  std::optional<uint64_t> expected_revision;
  std::optional<uint64_t> until_revision;
  std::optional<uint64_t> limit;
  std::map<std::string, v1::Role> members;
  std::string link_role;
  std::string path;  // Within a session.

  std::string token_id;
  bool admin = false;

  bool json = false;
};

// What a command found. It is printed as JSON, or as lines of text. Null prints nothing.
// Its "diagnostics" go to standard error, and are left out of the text.
using Report = nlohmann::ordered_json;
using Command = absl::StatusOr<Report> (*)(const Client& client, const Arguments& arguments);

// Of FILE, or of a session's shape.
absl::StatusOr<Report> RunEval(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunPresets(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunRepair(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunJacobian(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunRaster(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunDrag(const Client& client, const Arguments& arguments);

absl::StatusOr<Report> RunSessionCreate(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionSet(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionShow(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionRepair(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionSavePreset(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionRemovePreset(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionList(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionRename(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionDuplicate(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionDelete(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionExport(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionImport(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionUndo(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionRedo(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionShare(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunSessionWatch(const Client& client, const Arguments& arguments);

absl::StatusOr<Report> RunFilePut(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunFileGet(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunFileRemove(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunFileList(const Client& client, const Arguments& arguments);

absl::StatusOr<Report> RunTokenCreate(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunTokenList(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunTokenRevoke(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunWhoami(const Client& client, const Arguments& arguments);
absl::StatusOr<Report> RunLimits(const Client& client, const Arguments& arguments);

}  // namespace pliant::client
