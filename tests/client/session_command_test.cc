#include <pwd.h>
#include <sys/stat.h>

#include "tests/client/command.h"

namespace pliant {
namespace {

using nlohmann::json;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;

class SessionCommand : public Command {
 protected:
  std::vector<std::string> Listed(const std::string& flags = "") {
    const json report = Json("session list" + flags);
    std::vector<std::string> names;
    for (const json& session : report.at("sessions")) names.push_back(session.at("name"));
    return names;
  }

  const std::string id_ = Json("session create examples/plate.scad -D width=100")["id"];
};

TEST_F(SessionCommand, SetsAndShows) {
  EXPECT_EQ(Json("session set " + id_ + " -D thickness=9")["revision"], 2);
  ExpectFailure("session set " + id_ + " -D thickness=3 --expect-revision 1", "revision");
  const json shown = Json("session show " + id_ + " --server " + daemon_.address());
  EXPECT_EQ(shown["id"], id_);
  EXPECT_EQ(shown["revision"], 2);
  EXPECT_EQ(shown["parameters"]["width"], 100);
  EXPECT_EQ(shown["parameters"]["thickness"], 9);
  EXPECT_THAT(Run("session show " + id_).output, HasSubstr("\n  thickness = 9"));
}

TEST_F(SessionCommand, ListsRenamesDuplicatesAndDeletes) {
  Json("session create examples/table.scad --name Kitchen~table");
  EXPECT_THAT(Listed(), ElementsAre("Kitchen table", "plate.scad"));
  EXPECT_THAT(Listed(" --limit 1"), ElementsAre("Kitchen table"));
  EXPECT_EQ(Json("session rename " + id_ + " Étagère")["name"], "Étagère");
  const std::string copy = Json("session duplicate " + id_)["id"];
  Json("session duplicate " + id_ + " --name Third");
  EXPECT_THAT(Listed(" --name tag"), testing::UnorderedElementsAre("Étagère", "Étagère (copy)"));
  EXPECT_THAT(Run("session list --name third").output,
              testing::MatchesRegex("sessions:\n  ID +REVISION +ROLE +CREATED +UPDATED +NAME\n"
                                    "  [^ ]+  1 +owner +20[^ ]+Z +20[^ ]+Z +Third\n"));

  EXPECT_EQ(Json("session delete " + id_)["deleted"], true);
  ExpectFailure("session delete " + id_, "no session");
  EXPECT_EQ(Listed().size(), 3);
  EXPECT_EQ(Json("session show " + copy)["parameters"]["width"], 100);
  EXPECT_EQ(Run("session list --name absent").output, "sessions: none\n");
  ExpectFailure("session list --limit 0", "--limit");
}

TEST_F(SessionCommand, UndoTakesBackOnesOwnEdit) {
  Json("session set " + id_ + " -D thickness=9 --user first");
  Json("session set " + id_ + " -D hole_r=5", {"PLIANT_USER=second"});
  const json undone = Json("session undo " + id_ + " --user first");
  EXPECT_EQ(undone["parameters"]["thickness"], 6);
  EXPECT_EQ(undone["parameters"]["hole_r"], 5);
  ExpectFailure("session undo " + id_ + " --user first", "undo");
  ExpectFailure("session redo " + id_ + " --user second", "redo");
  const json redone = Json("session redo " + id_ + " --user first --expect-revision 4");
  EXPECT_EQ(redone["parameters"]["thickness"], 9);
}

TEST_F(SessionCommand, FilesGoUpAndComeBackAndTravelInAnExport) {
  const std::string bytes = RandomBytes(5'000'001);
  Write("scan.bin", bytes);
  Write("empty", "");
  Json("file put " + id_ + " @/empty");
  const json files = Json("file put " + id_ + " @/scan.bin --as parts/scan.bin")["files"];
  ASSERT_EQ(files.size(), 2);
  EXPECT_EQ(files[0]["path"], "empty");
  EXPECT_EQ(files[1]["size"], bytes.size());
  EXPECT_EQ(files[1]["sha256"],
            OutputOf("/usr/bin/sha256sum", {folder_ / "scan.bin"}).substr(0, 64));
  Json("session set " + id_ + " -D thickness=9");

  const json exported = Json("session export " + id_ + " -o @/plate.pliant");
  EXPECT_EQ(exported["size"], std::filesystem::file_size(folder_ / "plate.pliant"));
  EXPECT_EQ(Json("file remove " + id_ + " empty")["files"].size(), 1);
  Json("session delete " + id_);

  const json imported = Json("session import @/plate.pliant --name Back");
  EXPECT_EQ(imported["name"], "Back");
  EXPECT_EQ(imported["revision"], 4);
  const std::string id = imported["id"];
  EXPECT_EQ(Json("file list " + id)["files"], files);
  EXPECT_EQ(Json("file get " + id + " parts/scan.bin -o @/back.bin")["size"], bytes.size());
  EXPECT_TRUE(ReadTestFile(folder_ / "back.bin") == bytes);
  Json("file get " + id + " empty -o @/back.bin");
  EXPECT_EQ(ReadTestFile(folder_ / "back.bin"), "");
  EXPECT_EQ(Json("session undo " + id)["parameters"]["thickness"], 6);
}

TEST_F(SessionCommand, FailedTransfersNameTheirCauseAndLeaveNoOutput) {
  Write("kept", "earlier");
  ASSERT_EQ(mkfifo((folder_ / "pipe").c_str(), 0600), 0);
  ExpectFailure("file get " + id_ + " absent.stl -o @/kept", "absent.stl");
  ExpectFailure("session export 123 -o @/kept", "no session");
  ExpectFailure("session export " + id_ + " -o @/nowhere/out", "cannot write");
  ExpectFailure("session export " + id_ + " -o @/pipe", "not a regular file");
  ExpectFailure("file put " + id_ + " @/pipe", "not a regular file");
  ExpectFailure("file put " + id_ + " @/absent", "absent: No such file");
  ExpectFailure("file put " + id_ + " @/kept --as ../up", "../up");
  ExpectFailure("file remove " + id_ + " absent.stl", "absent.stl");
  ExpectFailure("session import @/kept", "session");
  EXPECT_EQ(ReadTestFile(folder_ / "kept"), "earlier");
  EXPECT_THAT(ScratchFiles(), ElementsAre("kept", "pipe"));
  EXPECT_EQ(Json("session show " + id_)["revision"], 1);
  EXPECT_EQ(Listed().size(), 1);
}

TEST_F(SessionCommand, WatchShowsWhoDragsAndCarriesOnAfterARestart) {
  Process watch = Start("session watch " + id_ + " --json --user viewer --until-revision 3");
  const auto await = [&](const auto& wanted) {
    json line;
    do {
      line = json::parse(watch.ReadLine());
    } while (!wanted(line));
    return line;
  };
  EXPECT_EQ(json::parse(watch.ReadLine())["watchers"], json({"viewer"}));

  const client::Client client(daemon_.address(), {.user = "designer"});
  v1::ObjectRef object;
  object.set_session_id(id_);
  const auto drag = client.OpenDrag();
  Must(drag->Begin(BeginAt(object, PointAt(100, 20, 3)), {}));
  Must(drag->Move(MoveTo(PointAt(120, 20, 3))));
  const json shown = await([](json& line) {
    return !line["drags"].empty() && !line["drags"][0]["values"].empty();
  })["drags"][0];
  EXPECT_EQ(shown["user"], "designer");
  EXPECT_NEAR(shown["values"]["width"], 120, 1e-6);
  Must(drag->End(false));
  await([](json& line) { return line["revision"] == 2; });

  daemon_.Restart();
  Json("session set " + id_ + " -D thickness=9");
  EXPECT_EQ(await([](json& line) { return line["revision"] == 3; })["parameters"]["thickness"], 9);
  EXPECT_EQ(watch.Wait(), 0);

  Process endless = Start("session watch " + id_);
  EXPECT_EQ(endless.ReadLine(), "name: plate.scad");
  EXPECT_EQ(endless.Stop(SIGINT), 0);
}

TEST_F(SessionCommand, OtherPeoplesTextCannotDriveTheTerminal) {
  // Escape, the one-character CSI, delete, and the override that reverses text.
  Write("loud.scad", R"(label = "a"; echo(label); cube(1);)");
  const std::string loud =
      "\x1b[2J\xc2\x9b"
      "2J\x7f\xe2\x80\xae"
      "x";
  const std::string id = Json("session create @/loud.scad -D label=" + loud)["id"];
  EXPECT_EQ(Json("session show " + id)["parameters"]["label"], loud);
  for (const std::string& line :
       {"session show " + id, "session show --json " + id, "session watch --until-revision 1 " + id,
        "session show " + loud}) {
    const Outcome outcome = Run(line);
    const std::string shown = outcome.output + outcome.errors;
    EXPECT_THAT(shown, HasSubstr("[2J")) << line;
    for (const char* control : {"\x1b", "\xc2\x9b", "\x7f", "\xe2\x80\xae"}) {
      EXPECT_THAT(shown, Not(HasSubstr(control))) << line;
    }
  }
  EXPECT_THAT(Run("session show " + id).output, HasSubstr(R"("\u001b[2J\u009b2J\u007f\u202ex")"));
}

TEST_F(Command, WhoamiGivesTheLoginNameUnlessToldAnother) {
  const passwd* account = getpwuid(geteuid());
  EXPECT_EQ(Json("whoami")["user"], account != nullptr ? account->pw_name : "anonymous");
  EXPECT_EQ(Json("whoami --user 设计~100%", {"PLIANT_USER=second"})["user"], "设计 100%");
  EXPECT_EQ(Json("whoami")["login_required"], false);
}

class CommandWithLimits : public Command {
 protected:
  CommandWithLimits() : Command({.arguments = {"--limit", "upload_bytes=1000"}}) {}
};

TEST_F(CommandWithLimits, ListsThemAndIsRefusedByName) {
  const json limits = Json("limits")["limits"];
  const auto upload =
      std::ranges::find_if(limits, [](const json& row) { return row["name"] == "upload_bytes"; });
  ASSERT_NE(upload, limits.end());
  EXPECT_EQ(upload->at("value"), 1000);
  EXPECT_THAT(Run("limits").output, testing::ContainsRegex("upload_bytes +1000 +bytes"));
  Write("large", std::string(1001, 'x'));
  ExpectFailure("session import @/large", "bytes (upload_bytes)");
}

}  // namespace
}  // namespace pliant
