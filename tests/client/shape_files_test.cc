#include "client/shape_files.h"

#include <set>

#include "tests/client/command.h"

namespace pliant {
namespace {

namespace fs = std::filesystem;
using nlohmann::json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;
using testing::UnorderedElementsAreArray;

// A tetrahedron of volume side^3 / 6.
std::string Tetrahedron(int side) {
  const std::string s = std::to_string(side);
  return "OFF\n4 4 0\n0 0 0\n" + s + " 0 0\n0 " + s + " 0\n0 0 " + s +
         "\n3 0 2 1\n3 0 1 3\n3 0 3 2\n3 1 2 3\n";
}

// Gathers the files of models in a scratch folder, with no server.
class Gathering : public testing::Test {
 protected:
  Gathering() { setenv("HOME", (folder_ / "home").c_str(), 1); }
  ~Gathering() override { setenv("HOME", home_.c_str(), 1); }

  void Write(const std::string& name, const std::string& text = "") {
    WriteWithFolders(folder_ / name, text);
  }

  client::ShapeFiles Gather(const std::string& name, const std::string& text) {
    Write(name, text);
    held_back_.clear();
    options_.held_back = [this](const std::string& path, const std::string&) {
      held_back_.push_back(fs::path(path).lexically_relative(folder_));
    };
    return Must(client::ShapeFiles::Gather(folder_ / name, text, options_));
  }

  static std::vector<std::string> Paths(const client::ShapeFiles& files) {
    std::vector<std::string> paths;
    for (const auto& file : files.files()) paths.push_back(files.ServerPath(file));
    return paths;
  }

  const TemporaryFolder scratch_;
  const fs::path folder_ = fs::canonical(scratch_.path());
  const std::string home_ = std::getenv("HOME") != nullptr ? std::getenv("HOME") : "";
  client::ShapeFileOptions options_{.library_folders = {folder_ / ".first", folder_ / "second"}};
  std::vector<std::string> held_back_;
};

TEST_F(Gathering, FindsWrittenNamesAndLaysThemOutForTheServer) {
  for (const char* name : {"p/m/a.scad", "p/m/a.stl", "p/m/b.stl", "p/m/Sub/é.STL", "p/m/\xe8.dxf",
                           "p/m/f.ttf", "p/m/libraries/own.scad", "p/lib/y.scad", "p/m/a b.mtl",
                           "p/m/a b.bin", "second/L/k.scad", "second/L/only.scad", "p/m/t.png"}) {
    Write(name);
  }
  Write("p/lib/x.scad", "include <y.scad> include <x.scad>");
  Write(".first/L/k.scad", "use <../M/n.scad>");
  Write(".first/M/n.scad");
  Write("p/m/a.obj", "mtllib C:\\old\\a b.mtl\r\n");
  Write("p/m/a.gltf", R"({"buffers": [{"uri": "a%20b.bin"}], "images": [{"uri": "t.png"}]})");
  const std::string absolute = folder_ / "p/lib/y.scad";
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {"include<a.scad>use\n<f.ttf>", {"main.scad", "a.scad", "f.ttf"}},
      {"// use <a.scad>\n/* import(\"a.stl\"); */ echo(\"use <a.scad>\", \"b.stl\");",
       {"main.scad"}},
      {R"(import(convexity = f(1, 2), file = "\x61.stl");)", {"main.scad", "a.stl"}},
      {R"(linear_extrude(file = "a.stl"); linear_extrude(h);)", {"main.scad", "a.stl"}},
      {"import(\"sub\\\\\xe9.stl\"); import(\"è.dxf\")", {"main.scad", "sub/é.stl", "è.dxf"}},
      {std::string("\xff\xfeu\0s\0e\0<\0a\0.\0s\0c\0a\0d\0>\0", 24), {"main.scad", "a.scad"}},
      {"use <../lib/x.scad>", {"m/main.scad", "lib/x.scad", "lib/y.scad"}},
      {"use <../m/a.scad>", {"m/main.scad", "m/a.scad"}},
      {"use <" + absolute + ">", {"main.scad", "absolute" + absolute}},
      {"use <L/k.scad> use <L/only.scad>",
       {"main.scad", "libraries/L/k.scad", "libraries/M/n.scad", "libraries/L/only.scad"}},
      {"use <libraries/own.scad>", {"m/main.scad", "m/libraries/own.scad"}},
      {R"(import("a.obj"); import("a.gltf");)",
       {"main.scad", "a.obj", "absolute/old/a b.mtl", "a.gltf", "a b.bin"}},
      {R"(name = "a.stl"; import(name);)", {"m/main.scad", "m/a.stl"}},
  };
  for (const auto& [source, paths] : cases) {
    EXPECT_THAT(Paths(Gather("p/m/main.scad", source)), UnorderedElementsAreArray(paths)) << source;
    EXPECT_THAT(held_back_, IsEmpty()) << source;
  }
}

TEST_F(Gathering, SendsOnlyWhatBelongsToTheModel) {
  struct Case {
    std::string name;
    bool if_written;
    bool if_computed;
  };
  const std::vector<Case> cases = {
      {"data/heights.txt", true, true},  {"../data/heights.dat", true, true},
      {"../parts/a.stl", true, true},    {"../../other/a.stl", true, false},
      {"../notes.txt", false, false},    {"../../wallet.dat", false, false},
      {"../../photo.png", false, false}, {"key.pem", false, false},
      {"passwords", false, false},       {"settings.json", false, false},
      {".git/a.stl", false, false},      {"../../.hidden/a.scad", false, false},
  };
  const std::string model = "home/project/model/main.scad";
  for (const auto& [name, if_written, if_computed] : cases) {
    const std::string path = (fs::path(model).parent_path() / name).lexically_normal();
    Write(path);
    const auto expect = [&, &name = name](const client::ShapeFiles& files, bool sent) {
      EXPECT_EQ(files.files().size(), sent ? 2 : 1) << name;
      EXPECT_EQ(held_back_, sent ? std::vector<std::string>() : std::vector{path}) << name;
    };
    const auto asked_of = [&, &name = name](const std::string& source) {
      client::ShapeFiles files = Gather(model, source);
      Must(files.Supply({{name, "main.scad"}}));
      return files;
    };
    options_.allowed = {};
    expect(Gather(model, "surface(\"" + name + "\");"), if_written);
    expect(asked_of("surface(str(1));"), if_computed);
    expect(asked_of("cube(1);"), false);
    options_.allowed = {folder_ / "home"};
    expect(asked_of("surface(str(1));"), true);
  }
}

TEST_F(Gathering, JudgesALinkByItsTargetAndTakesNoHomeForAProject) {
  Write("home/secret");
  Write("home/documents/scan.png");
  Write("home/downloads/main.json", R"({"password": "not a preset"})");
  fs::create_symlink("../secret", folder_ / "home/downloads/a.stl");
  const std::string source = R"(import("a.stl"); surface("../documents/scan.png");)";
  EXPECT_THAT(Paths(Gather("home/downloads/main.scad", source)), ElementsAre("main.scad"));
  EXPECT_THAT(held_back_, ElementsAre("home/secret", "home/documents/scan.png"));
  EXPECT_THAT(Paths(Gather("home/main.scad", R"(surface("documents/scan.png");)")),
              ElementsAre("main.scad"));
}

TEST_F(Gathering, ALibraryIsNoWayToOtherFiles) {
  for (const char* name : {"home/L/table.txt", "home/notes.txt", "second/other"}) Write(name);
  Write("home/L/k.scad", "module read(name) surface(name);");
  fs::create_directory_symlink(folder_ / "home/L", folder_ / "second/L");
  client::ShapeFiles files = Gather("home/model/main.scad", "use <L/k.scad>");
  Must(files.Supply({{"table.txt", "libraries/L/k.scad"},
                     {"../notes.txt", "libraries/L/k.scad"},
                     {"L/../notes.txt", "main.scad"},
                     {"other", "main.scad"}}));
  EXPECT_THAT(Paths(files),
              ElementsAre("main.scad", "libraries/L/k.scad", "libraries/L/table.txt"));
  EXPECT_THAT(held_back_, ElementsAre("home/notes.txt", "second/other"));
}

TEST_F(Gathering, RefusesNamesWithoutEnd) {
  Write("m/main.scad", "include <a/main.scad>");
  fs::create_directory_symlink(".", folder_ / "m/a");
  EXPECT_THAT(client::ShapeFiles::Gather(folder_ / "m/main.scad", "include <a/main.scad>", {})
                  .status()
                  .ToString(),
              HasSubstr("more than 2000 files"));
}

TEST(References, OfACutProgramAreAmongThoseOfTheWhole) {
  const std::string whole = R"(/* a */ import(layer = [1, f(2)], file = "a\\\u00e9.dxf"); // "
      x = dxf_dim("b.dxf", name = "c"); surface(file = str("d", 1));)";
  const auto names = [](std::string_view text) {
    std::set<std::string> found;
    for (const auto& reference : client::ReferencesOfProgram(text).list) {
      found.insert(reference.name);
    }
    return found;
  };
  ASSERT_THAT(names(whole), ElementsAre("a\\é.dxf", "b.dxf", "c", "d"));
  for (size_t length = 0; length < whole.size(); ++length) {
    EXPECT_THAT(names(whole.substr(0, length)), testing::IsSubsetOf(names(whole))) << length;
  }
}

class CommandWithFiles : public Command {
 protected:
  double Calls(const std::string& method) {
    return Metric(daemon_.http_address(), "pliant_rpc_calls_total", {"\"" + method + "\""});
  }
};

TEST_F(CommandWithFiles, WrittenNamesTakeOneCallAndMessagesShowTheUsersPaths) {
  Write("p/m/main.scad",
        "include <../lib/size.scad>\nuse <L/block.scad>\nuse <U/unit.scad>\n"
        "block(size * unit()); translate([9, 0, 0]) import(\"" +
            (folder_ / "far/t.off").string() + "\");");
  Write("p/lib/size.scad", "size = 2;\necho(\"sized\");");
  Write("path/L/block.scad", "module block(s) {\n\n  cube([s, s, s]); nope(); }");
  Write("home/.local/share/OpenSCAD/libraries/U/unit.scad", "function unit() = 1.5;");
  Write("far/t.off", Tetrahedron(6));
  const std::vector<std::string> environment = {
      "OPENSCADPATH=/nonexistent:" + (folder_ / "path").string(),
      "HOME=" + (folder_ / "home").string()};
  const Outcome outcome = OutcomeOf(Start("eval @/p/m/main.scad --json", environment));
  ASSERT_EQ(outcome.code, 0) << outcome.errors;
  const json report = json::parse(outcome.output);
  EXPECT_DOUBLE_EQ(report["volume"], 27 + 36);
  EXPECT_EQ(Calls("Evaluate"), 1);
  const std::string size = folder_ / "p/lib/size.scad";
  EXPECT_THAT(outcome.errors, HasSubstr(size + ":2:1: echo: \"sized\"\n"));
  EXPECT_THAT(outcome.errors, HasSubstr((folder_ / "path/L/block.scad:3:20: warning: ").string()));
  EXPECT_EQ(report["diagnostics"][0], json({{"severity", "echo"},
                                            {"file", size},
                                            {"line", 2},
                                            {"column", 1},
                                            {"message", "\"sized\""}}));

  Write("p/lib/size.scad", "size = 2;\nsize = ;");
  ExpectFailure("eval @/p/m/main.scad", "pliant: " + size + ":2:");
}

TEST_F(CommandWithFiles, TheSystemsLibrariesNeedNoSetting) {
  if (!fs::exists("/usr/share/openscad/libraries/MCAD")) GTEST_SKIP() << "MCAD is not installed";
  Write("main.scad", "include <MCAD/units.scad>\ncube([inch, cm, mm]);");
  EXPECT_DOUBLE_EQ(Json("eval @/main.scad")["volume"], 254);
}

TEST_F(CommandWithFiles, ComputedNamesAreSuppliedWithoutSpareSessionsOrRevisions) {
  Write("p/parts/2/t.off", Tetrahedron(6));
  Write("p/m/t.off", Tetrahedron(3));  // It must not stand in for the other.
  Write("p/m/main.scad", R"(n = 2; lift = 20;
      import(str("../parts/", n, "/t", ".off")); translate([0, 0, lift]) import("t.off");)");
  EXPECT_DOUBLE_EQ(Json("eval @/p/m/main.scad")["volume"], 36 + 4.5);
  EXPECT_EQ(Json("jacobian @/p/m/main.scad --at 7,0,0")["point"], json({6, 0, 0}));
  EXPECT_EQ(Json("drag @/p/m/main.scad --from 1,1,20 --to 1,1,30")["parameters"]["lift"], 30);

  const json session = Json("session create @/p/m/main.scad");
  EXPECT_EQ(session["revision"], 1);
  EXPECT_EQ(session["name"], "main.scad");
  EXPECT_DOUBLE_EQ(Json("session eval " + session["id"].get<std::string>())["volume"], 40.5);
  EXPECT_EQ(Calls("CreateSession"), 2);

  // Here the first attempt is an error, since it makes nothing.
  Write("p/m/2/t.off", Tetrahedron(12));
  Write("p/m/alone.scad", R"(f = "t.off"; import(str(2, "/", f));)");
  EXPECT_DOUBLE_EQ(Json("eval @/p/m/alone.scad")["volume"], 288);
}

TEST_F(CommandWithFiles, SaysWhatIsHeldBackAndWhatIsMissing) {
  Write("m/main.scad", "include <../private.txt>\ncube(side);");
  Write("private.txt", "side = 3; echo(\"secret\");");
  const Outcome held = Run("eval @/m/main.scad");
  EXPECT_THAT(held.errors, HasSubstr("private.txt: it is a text file outside the model's folder"));
  EXPECT_THAT(held.errors, HasSubstr("main.scad:1:1: warning: "));
  EXPECT_THAT(held.errors, Not(HasSubstr("secret")));
  EXPECT_EQ(Json("eval @/m/main.scad --allow @/private.txt")["volume"], 27);

  Write("m/main.scad", "use <absent.scad>\nassert(false);");
  ExpectFailure("eval @/m/main.scad", "absent.scad");
}

TEST_F(CommandWithFiles, LargeFilesAreUploadedOnce) {
  const std::string padding(5'000'000, '\n');
  Write("large.off", Tetrahedron(6) + padding);
  Write("t1.off", Tetrahedron(3));
  Write("main.scad", R"(import("large.off"); translate([9, 0, 0]) import(str("t", 1, ".off"));)");
  EXPECT_DOUBLE_EQ(Json("eval @/large.off")["volume"], 36);
  const double pieces = Calls("Upload");
  EXPECT_GT(pieces, 1);
  EXPECT_DOUBLE_EQ(
      Json("session eval " + Json("session create @/main.scad")["id"].get<std::string>())["volume"],
      40.5);
  EXPECT_EQ(Calls("Upload"), 2 * pieces);
}

}  // namespace
}  // namespace pliant
