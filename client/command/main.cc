#include <CLI/CLI.hpp>
#include <iostream>

#include "client/command/commands.h"
#include "client/command/output.h"

namespace pliant::client {
namespace {

// Declares the commands, and learns which was asked for.
class CommandLine {
 public:
  CommandLine() {
    app_.require_subcommand(1)->fallthrough();
    app_.set_version_flag("--version", "pliant " PLIANT_VERSION);
    app_.add_option("--server", server_, "The server's gRPC address")
        ->type_name("HOST:PORT")
        ->envname("PLIANT_SERVER")
        ->capture_default_str();
    app_.add_flag("--json", json_, "Print one JSON object");
    AddEval();
    AddJacobian();
    AddRaster();
    AddDrag();
    AddSession();
  }

  int Run(int argc, char** argv) {
    CLI11_PARSE(app_, argc, argv);
    const absl::StatusOr<Report> report = command_(Client(server_), arguments_);
    if (!report.ok()) {
      std::cerr << "pliant: ";
      if (absl::IsUnavailable(report.status())) {
        std::cerr << "cannot reach a server at " << server_
                  << " (start pliantd, or give --server): ";
      }
      std::cerr << Printable(std::string(report.status().message())) << "\n";
      return 1;
    }
    std::cout << (json_ ? report->dump() + "\n" : AsText(*report)) << std::flush;
    return std::cout ? 0 : 1;
  }

 private:
  CLI::App* Add(CLI::App& parent, const std::string& name, const std::string& summary,
                const std::string& example, Command command) {
    return parent.add_subcommand(name, summary)
        ->footer("Example: pliant " + example + "\nEvery command takes --server and --json.")
        ->callback([this, command] { command_ = command; });
  }

  static CLI::Option* AddList(CLI::App* command, const std::string& flag,
                              std::vector<std::string>& list, const std::string& form,
                              const std::string& summary) {
    // As whole strings, since CLI11 would split a value in brackets.
    return command
        ->add_option_function<std::string>(
            flag, [&list](const std::string& entry) { list.push_back(entry); }, summary)
        ->trigger_on_parse()
        ->type_name(form);
  }

  CLI::Option* AddDefinitions(CLI::App* command) {
    return AddList(command, "-D", arguments_.definitions, "NAME=VALUE",
                   "Set a parameter; repeatable");
  }

  void AddShape(CLI::App* command) {
    command->add_option("FILE", arguments_.file, "An OpenSCAD file")->required();
    AddDefinitions(command);
  }

  void AddExport(CLI::App* command) {
    command
        ->add_option("-o", arguments_.out, "Write .stl, .obj, or .scad with the values written in")
        ->type_name("OUT");
    command->add_flag("--text", arguments_.text, "Write STL as text, with every digit");
  }

  void AddMethod(CLI::App* command) {
    command->add_option("--method", arguments_.method, "How to differentiate")
        ->check(CLI::IsMember({"exact", "finite-difference"}))
        ->capture_default_str();
  }

  static CLI::Option* AddPoint(CLI::App* command, const std::string& flag, std::string& point,
                               const std::string& summary) {
    return command->add_option(flag, point, summary)->type_name("X,Y,Z");
  }

  void AddEval() {
    CLI::App* command = Add(app_, "eval", "Build a shape and measure it",
                            "eval plate.scad -D width=120 -o plate.stl", RunEval);
    AddShape(command);
    AddExport(command);
  }

  void AddJacobian() {
    CLI::App* command = Add(app_, "jacobian", "Show how each parameter moves a point",
                            "jacobian plate.scad --at 60,10,6", RunJacobian);
    AddShape(command);
    AddPoint(command, "--at", arguments_.at, "The surface point nearest to this")->required();
    AddMethod(command);
  }

  void AddRaster() {
    CLI::App* command = Add(app_, "raster", "Draw the Jacobian of every pixel",
                            "raster lamp.scad -o lamp.png --size 1280x720", RunRaster);
    AddShape(command);
    command->add_option("-o", arguments_.out, "Write .npy (floats) or .png (a picture)")
        ->type_name("OUT")
        ->required();
    command->add_option("--size", arguments_.size, "In pixels")
        ->type_name("WxH")
        ->capture_default_str();
    CLI::Option* eye = AddPoint(command, "--eye", arguments_.eye,
                                "Where the camera is; by default it frames the shape");
    eye->needs(AddPoint(command, "--look-at", arguments_.look_at, "What it looks at")->needs(eye));
    AddPoint(command, "--up", arguments_.up, "Which way is up; by default +Z");
    command
        ->add_option("--orthographic", arguments_.orthographic,
                     "Draw without perspective, with an image this many units high")
        ->type_name("HEIGHT")
        ->needs(eye);
    AddMethod(command);
  }

  void AddDrag() {
    CLI::App* command = Add(app_, "drag", "Drag a point and solve for the parameters",
                            "drag table.scad --from 0,0,75 --to 0,0,90 -o tall.scad", RunDrag);
    AddShape(command);
    AddPoint(command, "--from", arguments_.from, "Grab the surface point nearest to this")
        ->required();
    AddPoint(command, "--to", arguments_.to, "Take it here")->required();
    command->add_option("--steps", arguments_.steps, "In this many moves")
        ->check(CLI::Range(1, 1'000'000))
        ->capture_default_str();
    command->add_option("--solver", arguments_.solver, "How to choose the parameters")
        ->check(CLI::IsMember({"tracking", "projections", "single", "svd", "sparse-svd"}))
        ->capture_default_str();
    AddList(command, "--lock", arguments_.locks, "A,B", "Keep these parameters still");
    AddList(command, "--weight", arguments_.weights, "NAME=WEIGHT",
            "Favour (above 1) or spare a parameter; repeatable");
    AddList(command, "--pin", arguments_.pins, "X,Y,Z", "Hold this point still; repeatable");
    AddExport(command);
  }

  void AddSession() {
    CLI::App& session = *app_.add_subcommand("session", "Work with a shared session");
    session.require_subcommand(1);
    AddShape(Add(session, "create", "Make a session that holds a shape",
                 "session create table.scad", RunSessionCreate));
    CLI::App* set =
        Add(session, "set", "Set parameters", "session set ID -D height=90", RunSessionSet);
    CLI::App* show = Add(session, "show", "Show a session", "session show ID", RunSessionShow);
    for (CLI::App* command : {set, show}) {
      command->add_option("ID", arguments_.session_id, "The session")->required();
    }
    AddDefinitions(set)->required();
  }

  CLI::App app_{"Calls a Pliant server.", "pliant"};
  std::string server_ = "127.0.0.1:50051";
  bool json_ = false;
  Arguments arguments_;
  Command command_ = nullptr;
};

}  // namespace
}  // namespace pliant::client

int main(int argc, char** argv) try {
  return pliant::client::CommandLine().Run(argc, argv);
} catch (const std::exception& error) {
  std::cerr << "pliant: " << error.what() << "\n";
  return 1;
}
