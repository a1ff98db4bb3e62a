#include "client/command/flags.h"

namespace pliant::client {

void AddFiles(Syntax command) {
  Arguments& arguments = command.arguments();
  command.Word("FILE", arguments.file, "An OpenSCAD program, a mesh, a rig or a drawing")
      .Required();
  command
      .Word("-p", arguments.presets_file,
            "Take presets from this file; by default the .json beside FILE")
      .Form("PRESETS");
  command
      .List("--allow", arguments.allowed,
            "Send this file, or any in this folder, if the model wants it; repeatable")
      .Form("PATH");
}

void AddValues(Syntax command) {
  Arguments& arguments = command.arguments();
  command.Text("-P", arguments.preset, "Apply this Customizer preset, before any -D").Form("NAME");
  command.List("-D", arguments.definitions, "Set a parameter; repeatable").Form("NAME=VALUE");
}

void AddShape(Syntax command) {
  AddFiles(command);
  AddValues(command);
}

Flag AddMeshExport(Syntax command, const std::string& further_formats) {
  Arguments& arguments = command.arguments();
  const Flag out = command.Word(
      "-o", arguments.out, "Write .stl, .obj, .ply, .off, .glb, .gltf or .3mf" + further_formats);
  const Flag text =
      command.Switch("--text", arguments.text, "Write STL or PLY as text, with every digit");
  command.Switch("--big-endian", arguments.big_endian, "Write PLY with the high byte first")
      .Excludes(text)
      .Needs(out);
  return out.Form("OUT");
}

Flag AddExport(Syntax command) {
  const Flag out =
      AddMeshExport(command, "; .svg of a 2D shape; .scad or .json with the current values");
  command.Text("--save-as", command.arguments().save_as, "The name of the preset in a .json")
      .Form("NAME")
      .ShowDefault();
  return out;
}

Flag AddOut(Syntax command) {
  return command.Word("-o", command.arguments().out, "Write this file").Form("OUT").Required();
}

Flag AddPoint(Syntax command, const std::string& name, std::string& point,
              const std::string& summary) {
  return command.Word(name, point, summary).Form("X,Y,Z");
}

Syntax AddOnSession(Syntax group, const std::string& name, const std::string& summary,
                    const std::string& example, Command command) {
  const Syntax added = group.Add(name, summary, example, command);
  added.Text("ID", added.arguments().session_id, "The session").Required();
  return added;
}

Syntax AddEdit(Syntax group, const std::string& name, const std::string& summary,
               const std::string& example, Command command) {
  const Syntax added = AddOnSession(group, name, summary, example, command);
  added.Count("--expect-revision", added.arguments().expected_revision,
              "Fail unless the session is at this revision");
  return added;
}

void AddTwins(Syntax files, Syntax sessions, const Twins& twins,
              absl::FunctionRef<void(Syntax)> declare) {
  const std::string start = (twins.group.empty() ? "" : twins.group + " ") + twins.name;
  const std::string end = twins.example.empty() ? "" : " " + twins.example;
  const Syntax of_file =
      files.Add(twins.name, twins.summary, start + " " + twins.file + end, twins.command);
  AddShape(of_file);
  declare(of_file);
  const std::string example = "session " + start + " ID" + end;
  const Syntax of_session =
      twins.edit.empty() ? AddOnSession(sessions, twins.name, twins.summary, example, twins.command)
                         : AddEdit(sessions, twins.name, twins.edit, example, twins.command);
  declare(of_session);
  if (twins.group.empty()) AddCageSwitch(of_session);
}

void AddCageSwitch(Syntax command) {
  command.Switch("--cage", command.arguments().cage.cage,
                 "Of a smoothed mesh, take the cage and not the smooth surface");
}

Flag AddCamera(Syntax command, const std::string& eye_summary) {
  Arguments& arguments = command.arguments();
  command.Word("--size", arguments.size, "In pixels").Form("WxH").ShowDefault();
  const Flag eye = AddPoint(command, "--eye", arguments.eye, eye_summary);
  eye.Needs(AddPoint(command, "--look-at", arguments.look_at, "What it looks at").Needs(eye));
  AddPoint(command, "--up", arguments.up, "Which way is up; by default +Z");
  command
      .Number("--orthographic", arguments.orthographic,
              "Draw without perspective, with an image this many units high")
      .Form("HEIGHT")
      .Needs(eye);
  return eye;
}

void AddTableOut(Syntax command, const std::string& content) {
  command.Word("-o", command.arguments().out, "Write " + content + " as .csv").Form("OUT");
}

}  // namespace pliant::client
