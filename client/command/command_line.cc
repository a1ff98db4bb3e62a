#include "client/command/command_line.h"

#include <CLI/CLI.hpp>

#include "client/command/output.h"

namespace pliant::client {
namespace {

// Declares the commands, and learns which was asked for.
class CommandLine {
 public:
  explicit CommandLine(Invocation& invocation) : invocation_(invocation) {
    app_.require_subcommand(1)->fallthrough();
    app_.set_version_flag("--version", "pliant " PLIANT_VERSION);
    AddGlobalFlags();
    AddEval();
    AddRepair();
    AddJacobian();
    AddRaster();
    AddDrag();
    CLI::App& session = AddGroup("session", "Work with shared sessions", "session list");
    AddSessionEdits(session);
    AddSessionShapes(session);
    AddSessionUpkeep(session);
    AddFile();
    AddAccess();
  }

  std::optional<int> Parse(int argc, char** argv) {
    CLI11_PARSE(app_, argc, argv);
    return std::nullopt;
  }

 private:
  void AddGlobalFlags() {
    app_.add_option("--server", invocation_.server, "The server's gRPC address")
        ->type_name("HOST:PORT")
        ->envname("PLIANT_SERVER")
        ->capture_default_str();
    app_.add_flag("--json", arguments_.json, "Print one JSON object");
    app_.add_flag("--quiet", invocation_.quiet, "Show no progress");
    ClientOptions& options = invocation_.options;
    app_.add_option("--token", options.token, "Log in with this; other users may see it in ps")
        ->type_name("TOKEN")
        ->envname("PLIANT_TOKEN");
    app_.add_option("--token-file", invocation_.token_file,
                    "Log in with the token in this file instead")
        ->type_name("FILE");
    AddText(&app_, "--user", options.user,
            "Your name where there is no login; by default your login name")
        ->type_name("NAME")
        ->envname("PLIANT_USER");
    app_.add_flag("--tls", options.tls, "Connect with TLS")->envname("PLIANT_TLS");
    app_.add_option("--tls-ca", invocation_.tls_ca, "Connect with TLS, trusting these certificates")
        ->type_name("PEM")
        ->envname("PLIANT_TLS_CA");
    app_.add_flag("--allow-token-without-tls", options.allow_token_without_tls,
                  "Send the token unencrypted, even beyond the loopback");
    app_.add_option_function<int>(
            "--retry-seconds",
            [&options](int seconds) { options.retry_for = std::chrono::seconds(seconds); },
            "How long to wait for a server that was lost")
        ->check(CLI::Range(0, 1'000'000))
        ->default_str(std::to_string(options.retry_for.count() / 1000));
  }

  CLI::App& AddGroup(const std::string& name, const std::string& summary,
                     const std::string& example) {
    return *app_.add_subcommand(name, summary)
                ->require_subcommand(1)
                ->footer("Example: pliant " + example);
  }

  // For a value that is sent as a string.
  static CLI::Option* AddText(CLI::App* command, const std::string& flag, std::string& text,
                              const std::string& summary) {
    return command->add_option(flag, text, summary)->transform(AsUtf8);
  }

  static void AddCount(CLI::App* command, const std::string& flag, std::optional<uint64_t>& count,
                       const std::string& summary) {
    command->add_option(flag, count, summary)
        ->check(CLI::Range(int64_t{1}, std::numeric_limits<int64_t>::max()).description(""))
        ->type_name("N");
  }

  CLI::App* Add(CLI::App& parent, const std::string& name, const std::string& summary,
                const std::string& example, Command command) {
    return parent.add_subcommand(name, summary)
        ->footer("Example: pliant " + example +
                 "\nSee pliant --help for --server, --json and the other flags of every command.")
        ->callback([this, command] { invocation_.command = command; });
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

  void AddPreset(CLI::App* command) {
    AddText(command, "-P", arguments_.preset, "Apply this Customizer preset, before any -D")
        ->type_name("NAME");
  }

  void AddFiles(CLI::App* command) {
    command->add_option("FILE", arguments_.file, "An OpenSCAD program, a mesh or a drawing")
        ->required();
    command
        ->add_option("-p", arguments_.presets_file,
                     "Take presets from this file; by default the .json beside FILE")
        ->type_name("PRESETS");
    AddList(command, "--allow", arguments_.allowed, "PATH",
            "Send this file, or any in this folder, if the model wants it; repeatable");
  }

  void AddShape(CLI::App* command) {
    AddFiles(command);
    AddPreset(command);
    AddDefinitions(command);
  }

  void AddMeshExport(CLI::App* command, const std::string& further_formats = "") {
    CLI::Option* out =
        command
            ->add_option("-o", arguments_.out,
                         "Write .stl, .obj, .ply, .off, .glb, .gltf or .3mf" + further_formats)
            ->type_name("OUT");
    CLI::Option* text =
        command->add_flag("--text", arguments_.text, "Write STL or PLY as text, with every digit");
    command->add_flag("--big-endian", arguments_.big_endian, "Write PLY with the high byte first")
        ->excludes(text)
        ->needs(out);
  }

  void AddExport(CLI::App* command) {
    AddMeshExport(command, "; .svg of a 2D shape; .scad or .json with the current values");
    AddText(command, "--save-as", arguments_.save_as, "The name of the preset in a .json")
        ->type_name("NAME")
        ->capture_default_str();
  }

  void AddRepairOptions(CLI::App* command) {
    command->add_flag("--weld", arguments_.weld, "Join vertices that are at one place");
    command->add_flag("--orient", arguments_.orient, "Turn faces away from the material");
    command->add_flag("--fill-holes", arguments_.fill_holes,
                      "Close holes. Without any of these three flags, all three are done");
    command
        ->add_option("--weld-distance", arguments_.weld_distance,
                     "Weld across this gap; by default a millionth of the diagonal")
        ->type_name("D");
    command->add_option("--max-hole-edges", arguments_.max_hole_edges, "Leave larger holes open")
        ->type_name("N");
    AddMeshExport(command);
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
    CLI::App* command = Add(app_, "eval", "Build a shape, measure it and check its health",
                            "eval plate.scad -D width=120 -o plate.stl", RunEval);
    AddShape(command);
    AddExport(command);
    AddFiles(Add(app_, "presets", "List a program's Customizer presets", "presets sign.scad",
                 RunPresets));
  }

  void AddRepair() {
    CLI::App* command = Add(app_, "repair", "Weld, orient and close a mesh",
                            "repair scan.stl -o mended.stl", RunRepair);
    AddShape(command);
    AddRepairOptions(command);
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

  // A command whose first argument is a session.
  CLI::App* AddOnSession(CLI::App& parent, const std::string& name, const std::string& summary,
                         const std::string& example, Command command) {
    CLI::App* added = Add(parent, name, summary, example, command);
    AddText(added, "ID", arguments_.session_id, "The session")->required();
    return added;
  }

  // One that makes a revision.
  CLI::App* AddEdit(CLI::App& parent, const std::string& name, const std::string& summary,
                    const std::string& example, Command command) {
    CLI::App* added = AddOnSession(parent, name, summary, example, command);
    AddCount(added, "--expect-revision", arguments_.expected_revision,
             "Fail unless the session is at this revision");
    return added;
  }

  void AddName(CLI::App* command, const std::string& summary) {
    AddText(command, "--name", arguments_.name, summary)->type_name("NAME");
  }

  void AddOut(CLI::App* command) {
    command->add_option("-o", arguments_.out, "Write this file")->type_name("OUT")->required();
  }

  void AddSessionEdits(CLI::App& session) {
    CLI::App* create = Add(session, "create", "Make a session that holds a shape",
                           "session create table.scad --name 'Kitchen table'", RunSessionCreate);
    AddShape(create);
    AddName(create, "By default the file's name");
    CLI::App* set =
        AddEdit(session, "set", "Set parameters", "session set ID -D height=90", RunSessionSet);
    AddPreset(set);
    AddDefinitions(set);
    AddOnSession(session, "show", "Show a session", "session show ID", RunSessionShow);
    AddEdit(session, "undo", "Take back your last edit", "session undo ID", RunSessionUndo);
    AddEdit(session, "redo", "Apply your last undone edit again", "session redo ID",
            RunSessionRedo);
    AddCount(
        AddOnSession(session, "watch", "Print each change until Ctrl-C; as JSON, one object a line",
                     "session watch ID --json", RunSessionWatch),
        "--until-revision", arguments_.until_revision, "Stop once this revision is reached");
  }

  void AddSessionShapes(CLI::App& session) {
    AddExport(AddOnSession(session, "eval", "Measure a session's shape, or write it",
                           "session eval ID -o table.stl", RunEval));
    AddRepairOptions(AddEdit(session, "repair", "Replace a session's shape with a repaired mesh",
                             "session repair ID --fill-holes", RunSessionRepair));
    for (CLI::App* command :
         {AddEdit(session, "save-preset", "Store the current values as a preset",
                  "session save-preset ID Tall", RunSessionSavePreset),
          AddEdit(session, "remove-preset", "Remove a preset", "session remove-preset ID Tall",
                  RunSessionRemovePreset)}) {
      AddText(command, "NAME", arguments_.preset, "The preset's name")->required();
    }
  }

  void AddSessionUpkeep(CLI::App& session) {
    CLI::App* list = Add(session, "list", "List your sessions, the last edited first",
                         "session list --name table --limit 10", RunSessionList);
    AddName(list, "Only those whose name holds this text");
    AddCount(list, "--limit", arguments_.limit, "At most this many");
    AddText(AddOnSession(session, "rename", "Change a session's name",
                         "session rename ID 'Low table'", RunSessionRename),
            "NAME", arguments_.name, "The new name")
        ->required();
    AddName(AddOnSession(session, "duplicate", "Copy a session with its files and history",
                         "session duplicate ID --name 'Second try'", RunSessionDuplicate),
            "The copy's name");
    AddOnSession(session, "delete", "Delete a session for good", "session delete ID",
                 RunSessionDelete);
    AddOut(AddOnSession(session, "export", "Write a session with its files and history as one file",
                        "session export ID -o table.pliant", RunSessionExport));
    CLI::App* import = Add(session, "import", "Make a session from an exported file",
                           "session import table.pliant", RunSessionImport);
    import->add_option("FILE", arguments_.file, "An exported session")->required();
    AddName(import, "By default the name in the file");

    CLI::App* share =
        AddOnSession(session, "share", "Give and take roles, or show them",
                     "session share ID --editor designer --link viewer", RunSessionShare);
    AddRole(share, "--viewer", v1::ROLE_VIEWER, "Let this user read, watch, export and duplicate");
    AddRole(share, "--editor", v1::ROLE_EDITOR, "Let this user edit too");
    AddRole(share, "--owner", v1::ROLE_OWNER, "Let this user share and delete too");
    AddRole(share, "--remove", v1::ROLE_UNSPECIFIED, "Take this user's role away");
    share->add_option("--link", arguments_.link_role, "The role of any user who has the id")
        ->check(CLI::IsMember({"none", "viewer", "editor"}));
  }

  void AddRole(CLI::App* command, const std::string& flag, v1::Role role,
               const std::string& summary) {
    const auto give = [this, role](const std::string& user) {
      arguments_.members[AsUtf8(user)] = role;
    };
    command->add_option_function<std::string>(flag, give, summary + "; repeatable")
        ->trigger_on_parse()
        ->type_name("USER");
  }

  void AddFile() {
    CLI::App& file = AddGroup("file", "Work with a session's uploaded files", "file list ID");
    CLI::App* put = AddEdit(file, "put", "Upload a file to a session",
                            "file put ID gear.scad --as parts/gear.scad", RunFilePut);
    put->add_option("FILE", arguments_.file, "The file to send")->required();
    AddText(put, "--as", arguments_.path, "Its path in the session; by default its name")
        ->type_name("PATH");
    CLI::App* get = AddOnSession(file, "get", "Download a file of a session",
                                 "file get ID parts/gear.scad -o gear.scad", RunFileGet);
    AddOut(get);
    CLI::App* remove = AddEdit(file, "remove", "Remove a file from a session",
                               "file remove ID parts/gear.scad", RunFileRemove);
    for (CLI::App* command : {get, remove}) {
      AddText(command, "PATH", arguments_.path, "The file's path in the session")->required();
    }
    AddOnSession(file, "list", "List a session's files", "file list ID", RunFileList);
  }

  void AddAccess() {
    CLI::App& token =
        AddGroup("token", "Work with the tokens that users log in with", "token list");
    CLI::App* create = Add(token, "create", "Make a token, as an administrator",
                           "token create designer", RunTokenCreate);
    AddText(create, "USER", arguments_.name, "Who will hold it")->required();
    create->add_flag("--admin", arguments_.admin, "Let it manage tokens and every session");
    Add(token, "list", "List your tokens, or all as an administrator", "token list", RunTokenList);
    AddText(Add(token, "revoke", "Delete a token", "token revoke ID", RunTokenRevoke), "ID",
            arguments_.token_id, "Its id in the list, not its secret")
        ->required();
    Add(app_, "whoami", "Show who the server takes you for", "whoami --token-file ~/.pliant-token",
        RunWhoami);
    Add(app_, "limits", "List the server's limits", "limits", RunLimits);
  }

  CLI::App app_{"Calls a Pliant server.", "pliant"};
  Invocation& invocation_;
  Arguments& arguments_ = invocation_.arguments;
};

}  // namespace

std::optional<int> ParseCommandLine(int argc, char** argv, Invocation& invocation) {
  return CommandLine(invocation).Parse(argc, argv);
}

}  // namespace pliant::client
