#pragma once

#include <map>
#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "client/client.h"

namespace pliant::client {

// How a cage is smoothed.
struct SmoothingFlags {
  bool operator==(const SmoothingFlags&) const = default;

  std::string scheme;  // These three are empty unless they are given.
  std::string boundary;
  std::string uv;
  std::optional<int> levels;
  std::vector<std::string> creases;
  std::vector<std::string> corners;
  std::string creases_file;
  std::optional<double> crease_angle;
  std::optional<double> corner_angle;
  std::optional<double> angle_sharpness;
};

// What else is asked of a cage.
struct CageFlags {
  bool smooth = false;
  bool cage = false;
  bool off = false;
  bool reset = false;
  std::vector<std::string> placements;

  bool dry_run = false;
  bool to_limit = false;
  std::optional<double> blend;
  std::optional<int> blend_from;
  std::optional<double> tolerance;
  std::vector<std::string> selected_faces;
  std::vector<std::string> selected_vertices;
  std::string creases_out;

  std::vector<std::string> positions;
  std::vector<std::string> face_points;
  std::string points_file;
  bool polyline = false;
  bool closed = false;

  std::string operation;
  std::string other_scheme;
  std::string other_creases_file;
};

// Where and how a volume is corrected, in a mesh or at a rig's joint.
struct VolumeFlags {
  std::optional<double> target;
  bool cap_holes = false;
  std::string method;
  std::string shares;
  std::vector<std::string> axes;

  std::string weights_file;
  std::optional<double> base;
  std::vector<std::string> falloffs;
  std::vector<std::string> bones;
  std::optional<double> bone_distance;
  std::string profile;
  std::optional<double> spread;
  std::string offset;
  std::string effect;
  std::string inside;
  std::optional<double> radius;
  std::vector<std::string> dabs;
};

struct RigFlags {
  std::string animation;
  std::optional<double> time;
  bool uncorrected = false;
  std::optional<double> frame_rate;

  std::string joint;
  std::string least_turn;
  std::string most_turn;
  std::string hinge;
  std::optional<double> falloff;
  std::optional<double> offset;
  bool reset = false;
  bool clear_paint = false;

  std::string joints_file;
  std::string skin_file;
};

struct CurveFlags {
  uint32_t index = 0;  // Of the outline or the path.
  std::optional<int> level;

  std::string family;
  std::optional<double> tolerance;
  bool details = false;
  bool all_levels = false;

  std::string name;  // In a session.
  bool append = false;
  uint32_t extra_levels = 0;
  bool clear_pins = false;
  std::optional<int> removed_outline;

  std::vector<std::string> moves;
  std::string grab;
  std::vector<std::string> pins;
  std::vector<std::string> pinned_controls;
  std::optional<double> detail_scale;
  std::optional<double> detail_smoothing;
  std::string keep = "area";
  std::optional<double> area;
  std::optional<double> length;
  std::optional<int> neighbours;
  bool free_details = false;
  std::optional<double> alpha;

  std::optional<int> degree;
  bool closed = false;
  std::optional<int> new_degree;
  std::vector<std::string> numbers;  // Parameters, or knot intervals.
  std::optional<double> parameter;
  std::string continuity;
  uint32_t count = 0;
  std::string spacing;
  bool single = false;
  std::string scheme = "chaikin";
  std::optional<double> tension;
  bool to_limit = false;
};

// The command line, as typed. Each command reads the part that it takes.
struct Arguments {
  std::string file;
  std::vector<std::string> definitions;  // Each is name=value.
  std::string presets_file;
  std::string preset;
  std::vector<std::string> allowed;
  std::string other_file;  // A second shape.
  std::vector<std::string> other_definitions;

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
  bool keep_volume = false;
  std::optional<double> brush;

  SmoothingFlags smoothing;
  CageFlags cage;
  VolumeFlags volume;
  RigFlags rig;
  CurveFlags curve;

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

class Syntax;

// Each feature's commands. Those about a session's shape go in the group `session`.
void DeclareSessionCommands(Syntax session);
void DeclareShapeCommands(Syntax program, Syntax session);
void DeclareJacobianCommands(Syntax program);
void DeclareDragCommands(Syntax program, Syntax session);
void DeclareSubdivisionCommands(Syntax program, Syntax session);
void DeclareLimitCommands(Syntax program, Syntax session);
void DeclareVolumeCommands(Syntax program, Syntax session);
void DeclareRigCommands(Syntax program, Syntax session);
void DeclareCurveCommands(Syntax program, Syntax session);
void DeclareSessionCurveEdits(Syntax group);
void DeclarePathCommands(Syntax program);
void DeclareFileCommands(Syntax program);
void DeclareAccessCommands(Syntax program);

}  // namespace pliant::client
