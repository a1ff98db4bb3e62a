#include <mutex>

#include "server/worker/jobs/shapes.h"
#include "tests/support/cube_file.h"
#include "tests/support/limits.h"
#include "tests/worker/pool.h"

namespace pliant {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;
using enum absl::StatusCode;

// Files whose hashes are their paths, and a list of those that were fetched.
class Shelf {
 public:
  explicit Shelf(std::map<std::string, std::string> contents) : contents_(std::move(contents)) {}

  FileSetPtr Files() {
    FileSet::Entries entries;
    for (const auto& [path, content] : contents_) entries[path] = {path, content.size()};
    return std::make_shared<const FileSet>(
        entries, [this](const FileSet::Entry& entry) -> absl::StatusOr<FileSet::Bytes> {
          const std::lock_guard lock(mutex_);
          fetched_.push_back(entry.hash);
          if (entry.hash.starts_with("away")) return absl::UnavailableError("the store is away");
          return std::make_shared<const std::string>(contents_.at(entry.hash));
        });
  }

  std::vector<std::string> TakeFetched() {
    const std::lock_guard lock(mutex_);
    return std::exchange(fetched_, {});
  }

 private:
  std::map<std::string, std::string> contents_;
  std::mutex mutex_;
  std::vector<std::string> fetched_;
};

TEST(Files, AreFetchedOnlyWhenTheProgramReadsThem) {
  const auto workers = StartWorkers(1);
  Shelf shelf({{"a.obj", CubeObj(2)}, {"b.obj", CubeObj(3)}, {"unused.obj", CubeObj(4)}});
  const auto program = Must(
      workers->Parse(FileOf("name = \"a.obj\";\nimport(name);", "test.scad", shelf.Files()), {}));
  EXPECT_THAT(shelf.TakeFetched(), IsEmpty());
  const auto volume = [&](const std::string& name) {
    return Must(workers->Build(program, {name}, {}))->measures().volume.value();
  };
  // Once for the worker, and once for this process.
  EXPECT_DOUBLE_EQ(volume("a.obj"), 8);
  EXPECT_THAT(shelf.TakeFetched(), ElementsAre("a.obj", "a.obj"));
  EXPECT_DOUBLE_EQ(volume("b.obj"), 27);
  EXPECT_DOUBLE_EQ(volume("a.obj"), 8);
  EXPECT_THAT(shelf.TakeFetched(), ElementsAre("b.obj", "b.obj"));
}

TEST(Files, ThatCannotBeFetchedFailTheJobWithTheCause) {
  const auto workers = StartWorkers(1);
  Shelf shelf({{"away.obj", "?"}, {"away.scad", "?"}});
  for (const char* source : {"cube(); import(\"away.obj\");", "include <away.scad>\ncube();",
                             "use <away.scad>\ncube();"}) {
    EXPECT_THAT(workers->Open(FileOf(source, "test.scad", shelf.Files()), {}),
                FailsWith(kUnavailable, "the store is away"))
        << source;
  }
  EXPECT_EQ(workers->statistics().crashed, 0);
}

TEST(Files, OfAnotherJobCannotBeHadByTheirHash) {
  const auto workers = StartWorkers(1);
  Shelf shelf({{"a.obj", CubeObj(2)}});
  const auto program = Must(ParseOpenScad(
      "test.scad", "on = false;\nif (on) import(\"a.obj\"); else cube();", shelf.Files()));
  Must(workers->Build(program, {false}, {}));
  // The worker has kept the program with its listing, and asks for a file that this job lacks.
  Job job = worker::BuildJob(*program, {true});
  job.files = nullptr;
  EXPECT_THAT(workers->Run(job, {}), FailsWith(kInternal, "garbled"));
  EXPECT_THAT(shelf.TakeFetched(), IsEmpty());
}

TEST(Files, AMeshOpensInOneJobWhateverItsSize) {
  const auto workers = StartWorkers(1);
  const std::string content = std::string(5'000'000, '\n') + CubeObj(2);
  const auto shape = Must(workers->Open(FileOf(content, "Cube.OBJ"), {}));
  EXPECT_DOUBLE_EQ(shape->measures().volume.value(), 8);
  EXPECT_EQ(shape->program().format(), "obj");
  EXPECT_DOUBLE_EQ(
      Must(workers->Build(shape->instance()->program(), {}, {}))->measures().volume.value(), 8);

  EXPECT_THAT(workers->Open(FileOf("v 0 0 0\nf 1 2 3\n", "bad.obj"), {}),
              FailsWith(kInvalidArgument, "bad.obj:2"));
  const ScopedLimit limit(&Limits::input_bytes, 5'000'000);
  EXPECT_THAT(workers->Open(FileOf(content, "cube.obj"), {}),
              FailsWith(kResourceExhausted, "(input_bytes)"));
}

}  // namespace
}  // namespace pliant
