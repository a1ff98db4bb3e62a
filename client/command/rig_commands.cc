#include <algorithm>

#include "absl/strings/str_cat.h"
#include "client/command/arrays.h"
#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/listing.h"
#include "client/command/number_table.h"
#include "client/command/output.h"
#include "client/command/weighting.h"

namespace pliant::client {
namespace {

using PoseValues = google::protobuf::Map<std::string, v1::Value>;

absl::Status RequireGlb(const Arguments& arguments) {
  if (ExtensionOf(arguments.out) == "glb") return absl::OkStatus();
  return absl::InvalidArgumentError("cannot write " + arguments.out +
                                    ": this command writes .glb; eval writes the other formats");
}

PoseValues PoseValuesOf(const RigFlags& flags) {
  PoseValues values;
  if (!flags.animation.empty()) values["animation"].set_text(flags.animation);
  if (flags.time) values["time"].set_number(*flags.time);
  if (flags.uncorrected) values["correct_volume"].set_flag(false);
  return values;
}

Report DescribeSettings(const v1::JointSettings& settings) {
  Report report = Report::object();
  if (settings.has_limits()) {
    report["min"] = ToReport(settings.limits().min());
    report["max"] = ToReport(settings.limits().max());
  }
  if (settings.has_effect()) report["effect"] = settings.effect();
  if (settings.has_hinge()) report["hinge"] = ToReport(settings.hinge());
  if (settings.has_shares()) report["shares"] = ToReport(settings.shares());
  if (settings.has_falloff()) report["falloff"] = settings.falloff();
  if (settings.has_bone_distance()) report["bone_distance"] = settings.bone_distance();
  if (settings.has_profile()) report["profile"] = Report::array();
  for (const v1::ProfilePoint& point : settings.profile().points()) {
    report["profile"].push_back({point.place(), point.weight()});
  }
  if (settings.has_spread()) report["spread"] = settings.spread();
  if (settings.has_offset()) report["offset"] = settings.offset();
  return report;
}

Report DescribeRigInfo(const v1::RigInfo& rig) {
  Report joints = Report::array();
  for (const v1::JointInfo& joint : rig.joints()) {
    const auto own = rig.settings().joints().find(joint.name());
    joints.push_back(
        {{"name", joint.name()},
         {"parent", joint.has_parent() ? Report(rig.joints(joint.parent()).name()) : Report()},
         {"turns", !joint.turn_parameters().empty()},
         {"moves", !joint.move_parameters().empty()},
         {"settings", own != rig.settings().joints().end() ? DescribeSettings(own->second)
                                                           : Report::object()}});
  }
  Report animations = Report::array();
  for (const v1::AnimationInfo& animation : rig.animations()) {
    animations.push_back({{"name", animation.name()}, {"duration", animation.duration()}});
  }
  return {{"joints", joints},
          {"animations", animations},
          {"morphs", ToReport(rig.morphs())},
          {"settings", DescribeSettings(rig.settings().all())},
          {"strokes", rig.stroke_count()}};
}

absl::StatusOr<Report> RunRigShow(const Client& client, const Arguments& arguments) {
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::DescribeRig, {}, arguments));
  Report report = DescribeRigInfo(response.rig());
  report["diagnostics"] = ToReport(response.diagnostics());
  return report;
}

absl::StatusOr<Report> RunRigPose(const Client& client, const Arguments& arguments) {
  v1::PoseRigRequest request;
  *request.mutable_values() = PoseValuesOf(arguments.rig);
  request.set_precision(v1::ELEMENT_TYPE_FLOAT64);
  ASSIGN_OR_RETURN(const auto posed, Ask(client, &Client::PoseRig, request, arguments));
  ASSIGN_OR_RETURN(const auto described, Ask(client, &Client::DescribeRig, {}, arguments));
  const std::vector<double> places = NumbersIn(posed.joint_positions());
  Report joints = Report::object();
  for (size_t i = 0; i < std::min<size_t>(places.size() / 3, described.rig().joints_size()); ++i) {
    joints[described.rig().joints(i).name()] = ToReport(VectorAt(places, 3 * i));
  }
  const auto known = [&](double number) { return posed.has_volumes() ? Report(number) : Report(); };
  return Report{{"volume", known(posed.volumes().after())},
                {"volume_before", known(posed.volumes().before())},
                {"target_volume", known(posed.volumes().rest())},
                {"bounds", ToReport(posed.measures())["bounds"]},
                {"joints", joints},
                {"diagnostics", ToReport(posed.diagnostics())}};
}

absl::StatusOr<Report> RunRigExport(const Client& client, const Arguments& arguments) {
  RETURN_IF_ERROR(RequireGlb(arguments));
  v1::ExportRigRequest request;
  *request.mutable_values() = PoseValuesOf(arguments.rig);
  if (arguments.rig.frame_rate) request.set_frame_rate(*arguments.rig.frame_rate);
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::ExportRig, request, arguments));
  RETURN_IF_ERROR(WriteFile(arguments.out, response.content()));
  return Report{{"size", response.content().size()},
                {"diagnostics", ToReport(response.diagnostics())}};
}

absl::StatusOr<Report> RunRigWeights(const Client& client, const Arguments& arguments) {
  RETURN_IF_ERROR(CheckTableOut(arguments));
  v1::GetRigWeightsRequest request;
  request.set_joint(arguments.rig.joint);
  request.set_precision(v1::ELEMENT_TYPE_FLOAT64);
  ASSIGN_OR_RETURN(const auto response, Ask(client, &Client::GetRigWeights, request, arguments));
  Listing listing;
  listing.Number("vertex", response.weights());
  listing.Add({"weight"}, response.weights());
  listing.Add({"painted"}, response.painted());
  listing.Add({"x", "y", "z"}, response.rest_positions());
  return listing.Deliver("weights", Report::object(), response.diagnostics(), arguments);
}

// Those that the flags name, and no others.
absl::StatusOr<v1::JointSettings> JointSettingsOf(const Arguments& arguments) {
  const RigFlags& flags = arguments.rig;
  const VolumeFlags& controls = arguments.volume;
  v1::JointSettings settings;
  if (!flags.least_turn.empty()) {
    v1::TurnLimits& limits = *settings.mutable_limits();
    ASSIGN_OR_RETURN(*limits.mutable_min(), ParsePoint("--min", flags.least_turn));
    ASSIGN_OR_RETURN(*limits.mutable_max(), ParsePoint("--max", flags.most_turn));
  }
  if (!controls.effect.empty()) settings.set_effect(controls.effect);
  if (!flags.hinge.empty()) {
    ASSIGN_OR_RETURN(*settings.mutable_hinge(), ParsePoint("--hinge", flags.hinge));
  }
  if (!controls.shares.empty()) {
    ASSIGN_OR_RETURN(*settings.mutable_shares(), ParsePoint("--shares", controls.shares));
  }
  if (flags.falloff) settings.set_falloff(*flags.falloff);
  if (controls.bone_distance) settings.set_bone_distance(*controls.bone_distance);
  if (!controls.profile.empty()) {
    ASSIGN_OR_RETURN(*settings.mutable_profile(), ParseProfile(controls.profile));
  }
  if (controls.spread) settings.set_spread(*controls.spread);
  if (flags.offset) settings.set_offset(*flags.offset);
  return settings;
}

absl::StatusOr<Report> RunRigSet(const Client& client, const Arguments& arguments) {
  const RigFlags& flags = arguments.rig;
  auto request = RequestFor<v1::EditRigRequest>(arguments);
  request.set_clear_strokes(flags.clear_paint);
  ASSIGN_OR_RETURN(*request.mutable_strokes(), ParseDabs(arguments.volume.dabs));
  ASSIGN_OR_RETURN(const v1::JointSettings changes, JointSettingsOf(arguments));
  if (flags.reset || changes.ByteSizeLong() > 0) {
    v1::RigSettings now;
    if (!flags.reset) {
      ASSIGN_OR_RETURN(const v1::Session session, client.GetSession(arguments.session_id));
      now = ShapeOf(session).rig().settings();
    }
    v1::JointSettings& settings =
        flags.joint.empty() ? *request.mutable_all() : (*request.mutable_joints())[flags.joint];
    settings = flags.joint.empty() ? now.all() : (*now.mutable_joints())[flags.joint];
    // Merging would keep the old numbers where the new ones are 0.
    if (changes.has_limits()) settings.clear_limits();
    if (changes.has_hinge()) settings.clear_hinge();
    if (changes.has_shares()) settings.clear_shares();
    if (changes.has_profile()) settings.clear_profile();
    settings.MergeFrom(changes);
  } else if (!flags.clear_paint && request.strokes().empty()) {
    return absl::InvalidArgumentError("there is nothing to set: see session rig set --help");
  }
  ASSIGN_OR_RETURN(const v1::Session session, client.EditRig(request));
  Report report = {{"id", session.id()}, {"revision", session.revision()}};
  report.update(DescribeRigInfo(ShapeOf(session).rig()));
  report["diagnostics"] = ToReport(ShapeOf(session).diagnostics());
  return report;
}

absl::Status OutOfRange(const NumberTable& table, size_t row, const char* what, uint32_t index,
                        size_t count) {
  return table.ErrorIn(row,
                       absl::StrCat(what, " ", index, " is out of range: the last is ", count - 1));
}

// Each row is a joint's place in the mesh, and then its parent's row, which is -1 for a root.
absl::Status ReadJoints(const std::string& path, v1::Rig& rig) {
  ASSIGN_OR_RETURN(const NumberTable table,
                   NumberTable::Read(path, {{"x", "y", "z", "parent"}, 3, 4}));
  for (size_t row = 0; row < table.rows(); ++row) {
    v1::Joint& joint = *rig.add_joints();
    joint.set_name(absl::StrCat("joint", row));
    std::vector<double> offset = {table.At(row, 0), table.At(row, 1), table.At(row, 2)};
    if (table.Has(row, 3) && table.At(row, 3) != -1) {
      ASSIGN_OR_RETURN(const uint32_t parent, table.IndexAt(row, 3));
      if (parent >= table.rows()) return OutOfRange(table, row, "parent", parent, table.rows());
      joint.set_parent(parent);
      for (size_t axis = 0; axis < 3; ++axis) offset[axis] -= table.At(parent, axis);
    }
    *joint.mutable_translation() = VectorAt(offset, 0);
  }
  return absl::OkStatus();
}

absl::Status ReadSkin(const std::string& path, v1::Rig& rig) {
  ASSIGN_OR_RETURN(const NumberTable table,
                   NumberTable::Read(path, {{"vertex", "joint", "weight"}, 3}));
  const size_t vertices = RowsIn(rig.mesh().positions());
  std::vector<std::vector<size_t>> rows(vertices);
  size_t width = 1;
  for (size_t row = 0; row < table.rows(); ++row) {
    ASSIGN_OR_RETURN(const uint32_t vertex, table.IndexAt(row, 0));
    ASSIGN_OR_RETURN(const uint32_t joint, table.IndexAt(row, 1));
    if (vertex >= vertices) return OutOfRange(table, row, "vertex", vertex, vertices);
    if (std::cmp_greater_equal(joint, rig.joints_size())) {
      return OutOfRange(table, row, "joint", joint, rig.joints_size());
    }
    rows[vertex].push_back(row);
    width = std::max(width, rows[vertex].size());
    if (std::cmp_greater(width, rig.joints_size())) {
      return table.ErrorIn(row,
                           absl::StrCat("vertex ", vertex, " has more rows than there are joints"));
    }
  }
  std::vector<uint32_t> joints(vertices * width);
  std::vector<double> weights(joints.size());
  for (size_t vertex = 0; vertex < vertices; ++vertex) {
    for (size_t i = 0; i < rows[vertex].size(); ++i) {
      joints[vertex * width + i] = static_cast<uint32_t>(table.At(rows[vertex][i], 1));
      weights[vertex * width + i] = table.At(rows[vertex][i], 2);
    }
  }
  *rig.mutable_skin_joints() = ArrayOf(joints, width);
  *rig.mutable_skin_weights() = ArrayOf(weights, width);
  return absl::OkStatus();
}

absl::StatusOr<Report> RunRigPack(const Client& client, const Arguments& arguments) {
  RETURN_IF_ERROR(RequireGlb(arguments));
  v1::PackRigRequest request;
  v1::Rig& rig = *request.mutable_rig();
  RETURN_IF_ERROR(ReadJoints(arguments.rig.joints_file, rig));
  v1::EvaluateRequest build;
  build.set_include_mesh(true);
  build.set_precision(v1::ELEMENT_TYPE_FLOAT64);
  ASSIGN_OR_RETURN(auto built, Ask(client, &Client::Evaluate, build, arguments));
  rig.mutable_mesh()->Swap(built.mutable_mesh());
  RETURN_IF_ERROR(ReadSkin(arguments.rig.skin_file, rig));
  ASSIGN_OR_RETURN(auto packed, client.PackRig(request));
  RETURN_IF_ERROR(WriteFile(arguments.out, packed.content()));
  for (v1::Diagnostic& warning : *packed.mutable_diagnostics()) {
    warning.set_file(AsUtf8(arguments.out));
    *built.add_diagnostics() = warning;
  }
  return Report{{"size", packed.content().size()}, {"diagnostics", ToReport(built.diagnostics())}};
}

// Returns --time.
Flag AddPoseFlags(Syntax command) {
  RigFlags& flags = command.arguments().rig;
  const Flag animation =
      command.Text("--animation", flags.animation, "One that rig show lists").Form("NAME");
  command.Switch("--uncorrected", flags.uncorrected, "Skin it, but leave its volume as it comes");
  return command.Number("--time", flags.time, "The moment of the animation")
      .Form("SECONDS")
      .Needs(animation);
}

void DeclareRigSet(Syntax rigs) {
  RigFlags& flags = rigs.arguments().rig;
  VolumeFlags& controls = rigs.arguments().volume;
  const Syntax set = AddEdit(rigs, "set", "Limit a rig's joints, and say where they swell",
                             "session rig set ID --joint elbow --effect muscle", RunRigSet);
  set.Text("--joint", flags.joint, "The joint to set; by default, all").Form("NAME");
  set.Switch("--reset", flags.reset, "Forget its settings first");
  const Flag least = AddPoint(set, "--min", flags.least_turn, "Its least turn, in degrees");
  least.Needs(AddPoint(set, "--max", flags.most_turn, "Its most").Needs(least));
  set.Word("--effect", controls.effect, "A preset").OneOf({"even", "muscle", "folds", "rubber"});
  AddPoint(set, "--hinge", flags.hinge, "The axis that it mostly bends about");
  set.Word("--shares", controls.shares, "Along the bone, the hinge, and the inside of the bend")
      .Form("A,B,C");
  set.Number("--falloff", flags.falloff, "How far it acts, in radii of the limb").Form("R");
  set.Number("--bone-distance", controls.bone_distance, "Spare what is nearer to a bone").Form("R");
  AddProfile(set);
  set.Number("--spread", controls.spread, "The deviation of the profile's Gaussian").Form("R");
  set.Number("--offset", flags.offset, "From the bone to the profile").Form("R");
  AddPaint(set);
  set.Switch("--clear-paint", flags.clear_paint, "Remove all paint first");
}

}  // namespace

void DeclareRigCommands(Syntax program, Syntax session) {
  RigFlags& flags = program.arguments().rig;
  const Syntax files = program.Group("rig", "Pose and export characters", "rig show man.glb");
  const Syntax stored = session.Group("rig", "Work with a session's rig", "session rig show ID");
  const auto add = [&](Twins twins, absl::FunctionRef<void(Syntax)> declare) {
    twins.group = "rig";
    AddTwins(files, stored, twins, declare);
  };
  add({"show", "List a rig's joints, animations, morphs and settings", "man.glb", "", RunRigShow},
      [](Syntax) {});
  add({"pose", "Give the volumes and the joints' places in a pose", "fox.glb",
       "--animation Run --time 0.4", RunRigPose},
      [](Syntax command) { AddPoseFlags(command); });
  add({"export", "Write a corrected pose, or a whole animation, as GLB", "fox.glb",
       "--animation Run --fps 30 -o run.glb", RunRigExport},
      [&](Syntax command) {
        command.Number("--fps", flags.frame_rate, "Write the whole animation, at this rate")
            .Form("N")
            .Excludes(AddPoseFlags(command));
        AddOut(command);
      });
  add({"weights", "Show where a rig's joints make up for their volume", "man.glb",
       "--joint elbow -o weights.csv", RunRigWeights},
      [&](Syntax command) {
        command.Text("--joint", flags.joint, "By default, the largest weight of any").Form("NAME");
        AddTableOut(command, "the weights, in place of printing them,");
      });
  DeclareRigSet(stored);

  const Syntax pack =
      files.Add("pack", "Make a rig of a mesh, a skeleton and weights",
                "rig pack arm.obj --joints joints.csv --skin skin.csv -o arm.glb", RunRigPack);
  AddShape(pack);
  pack.Word("--joints", flags.joints_file, "Rows of x,y,z,parent; a root's parent is -1")
      .Form("CSV")
      .Required();
  pack.Word("--skin", flags.skin_file, "Rows of vertex,joint,weight").Form("CSV").Required();
  AddOut(pack);
}

}  // namespace pliant::client
