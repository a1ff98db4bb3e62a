#include <random>

#include "server/worker/jobs/differences.h"
#include "server/worker/jobs/shapes.h"
#include "server/worker/wire.h"
#include "tests/support/limits.h"
#include "tests/worker/pool.h"

namespace pliant {
namespace {

using absl::StatusCode;

void ExpectSame(const Shape& actual, const Shape& expected) {
  EXPECT_EQ(actual.mesh().positions, expected.mesh().positions);
  EXPECT_EQ(actual.mesh().triangles, expected.mesh().triangles);
  EXPECT_EQ(actual.measures().volume, expected.measures().volume);
  EXPECT_EQ(actual.jacobians().values, expected.jacobians().values);
}

TEST(Jobs, BuildWhatThisProcessBuilds) {
  const auto workers = StartWorkers(0);
  std::vector<std::string> sources = {
      "r = 2; difference() { square(5); circle(r); }",
      "polyhedron([[0, 0, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 2]]);"};
  for (const std::string& name : ExampleNames()) sources.push_back(ExampleSource(name));
  for (const std::string& source : sources) {
    const auto program = Must(workers->Parse(FileOf(source), {}));
    ExpectSame(*Must(workers->Build(program, DefaultValues(*program), {})), *ShapeOf(source));
  }
}

TEST(Jobs, TakeValuesOfEveryKind) {
  const auto workers = StartWorkers(1);
  const auto program = Must(
      workers->Parse(FileOf(R"(a = 1; b = false; c = ""; cube([a, b ? 3 : 1, len(c)]);)"), {}));
  const auto shape = Must(workers->Build(program, {2.0, true, std::string("héllo")}, {}));
  EXPECT_EQ(shape->measures().volume, 30);
  const auto instance = Changed(*shape, {{"a", 4.0}});
  const auto rebuilt = Must(workers->Rebuild(instance, {}));
  EXPECT_EQ(rebuilt->instance(), instance);
  EXPECT_EQ(rebuilt->measures().volume, 60);
}

TEST(Jobs, TakeFiniteDifferences) {
  const auto workers = StartWorkers(1);
  const auto shape = ShapeOf(ExampleSource("plate"));
  const auto take = [&] {
    return worker::Differences(*workers, *shape->instance(), shape->surface().anchors, {});
  };
  const JacobianBuffer here =
      Must(FiniteDifferenceJacobians(*shape->instance(), shape->surface().anchors));
  const JacobianBuffer there = Must(take());
  EXPECT_EQ(there.parameters, here.parameters);
  EXPECT_EQ(there.values, here.values);
  const ScopedLimit limit(&Limits::jacobian_bytes, std::ssize(here.values) * 8 - 1);
  EXPECT_THAT(take(), FailsWith(StatusCode::kResourceExhausted, "(jacobian_bytes)"));
}

TEST(Jobs, CarryMoreThanASocketHolds) {
  const auto workers = StartWorkers(1);
  const std::string source = "sphere($fn = 300);" + std::string(2'000'000, ' ');
  const auto program = Must(workers->Parse(FileOf(source), {}));
  ExpectSame(*Must(workers->Build(program, {}, {})), *ShapeOf(source));
}

TEST(Jobs, KeepTheirErrorsAndDiagnostics) {
  const auto workers = StartWorkers(1);
  for (const char* source :
       {"cube(1", "cube();\n  assert(false);", "include <gone.scad>", "x = 1;"}) {
    const auto here = ParseOpenScad("é.scad", source);
    const auto there = workers->Parse(FileOf(source, "é.scad"), {});
    const absl::Status expected =
        here.ok() ? Shape::Build(*here, DefaultValues(**here)).status() : here.status();
    const absl::Status actual =
        there.ok() ? workers->Build(*there, DefaultValues(**there), {}).status() : there.status();
    EXPECT_EQ(actual, expected);
    EXPECT_EQ(DiagnosticOf(actual).value_or(Diagnostic()).file, "é.scad");
  }
  EXPECT_THAT(workers->Run({.kind = "polish"}, {}),
              FailsWith(StatusCode::kUnimplemented, "polish"));
  EXPECT_EQ(workers->statistics().crashed, 0);
}

TEST(Jobs, AreRefusedByTheNameOfALimit) {
  const auto workers = StartWorkers(1);
  const auto over = [](const char* name) {
    return FailsWith(StatusCode::kResourceExhausted, name);
  };
  EXPECT_THAT(BuildIn(*workers, "sphere($fn = 1e6);"), over("(mesh_faces)"));
  EXPECT_THAT(BuildIn(*workers, "for (i = [1:1e12]) cube();"), over("(interpreter_steps)"));
  EXPECT_THAT(BuildIn(*workers, "module m() m(); m();"), over("5 MiB of stack"));
  EXPECT_THAT(workers->Parse(FileOf("x = " + std::string(100'000, '[')), {}), over("(nesting)"));
  EXPECT_THAT(workers->Parse(FileOf(std::string(5'000'000, ' ')), {}), over("(source_bytes)"));

  // A run does not know how many faces a boolean makes, so only the worker can have refused this.
  const ScopedLimit faces(&Limits::mesh_faces, 24);
  EXPECT_THAT(BuildIn(*workers, "cube(2); translate([1, 1, 1]) cube(2);"),
              over("the mesh is over the limit of 24 faces"));
}

TEST(Jobs, ReportTheirProgressOnTheCallersThread) {
  const auto workers = StartWorkers(1);
  std::vector<Progress> reports;
  const auto note = [&, caller = std::this_thread::get_id()](const Progress& now) {
    EXPECT_EQ(std::this_thread::get_id(), caller);
    reports.push_back(now);
  };
  EXPECT_THAT(BuildIn(*workers, kEndless, {[&] { return reports.size() >= 5; }, note}),
              FailsWith(StatusCode::kCancelled, "cancelled"));
  EXPECT_EQ(reports[0].stage, "Running the program");
  EXPECT_EQ(reports[0].fraction, std::nullopt);
  for (size_t i = 2; i < reports.size(); ++i) {
    EXPECT_EQ(reports[i].stage, "Combining solids");
    EXPECT_GT(reports[i].fraction, reports[i - 1].fraction);
  }
}

TEST(Jobs, NeedNoTextOfAProgramThatTheWorkerHasBuilt) {
  const auto workers = StartWorkers(1);
  const auto program = Must(ParseOpenScad("test.scad", "cube();"));
  Job without_text = worker::BuildJob(*program, {});
  without_text.input = "?";
  EXPECT_THAT(workers->Run(without_text, {}), FailsWith(StatusCode::kInvalidArgument, "syntax"));
  Must(workers->Build(program, {}, {}));
  EXPECT_TRUE(workers->Run(without_text, {}).ok());
  for (int i = 0; i < 256; ++i) ASSERT_TRUE(BuildsACube(*workers));
  EXPECT_THAT(workers->Run(without_text, {}), FailsWith(StatusCode::kInvalidArgument, "syntax"));
}

TEST(Caches, StayWithTheirWorkerUntilTheyAreForgotten) {
  const auto workers = StartWorkers(2);
  const std::string plate = ExampleSource("plate");
  // While the first worker is busy, the cache is made in the second. Then the first is used last.
  EndlessJob other(*workers);
  ASSERT_TRUE(other.Begins());
  Must(BuildIn(*workers, plate, {.cache_key = 7}));
  other.Cancel().IgnoreError();
  const int64_t bytes = workers->statistics().cache_bytes;
  EXPECT_GT(bytes, 10'000);

  ExpectSame(*Must(BuildIn(*workers, plate, {.cache_key = 7})), *ShapeOf(plate));
  EXPECT_EQ(workers->statistics().cache_bytes, bytes);
  Must(BuildIn(*workers, plate, {.cache_key = 8}));
  EXPECT_EQ(workers->statistics().cache_bytes, 2 * bytes);
  workers->Forget(7);
  workers->Forget(8);
  EXPECT_EQ(workers->statistics().cache_bytes, 0);
  // A job that fails at once reports what the worker itself still holds.
  EXPECT_FALSE(BuildIn(*workers, "assert(false);", {.cache_key = 8}).ok());
  EXPECT_EQ(workers->statistics().cache_bytes, 0);
}

TEST(Caches, CanBeForgottenWhileTheirJobRuns) {
  const auto workers = StartWorkers(1);
  Must(BuildIn(*workers, "cube(); sphere();",
               {.progress = [&](const Progress&) { workers->Forget(7); }, .cache_key = 7}));
  EXPECT_EQ(workers->statistics().cache_bytes, 0);
}

TEST(Caches, AreBounded) {
  const auto workers = StartWorkers(1);
  const auto program = Must(ParseOpenScad("test.scad", "cube(); translate([2, 0, 0]) cube();"));
  Must(workers->Build(program, {}, {.cache_key = 1}));
  const int64_t each = workers->statistics().cache_bytes;
  for (uint64_t key = 2; key <= 300; ++key) Must(workers->Build(program, {}, {.cache_key = key}));
  EXPECT_EQ(workers->statistics().cache_bytes, 256 * each);
  workers->Forget(1);
  EXPECT_EQ(workers->statistics().cache_bytes, 256 * each);
  workers->Forget(300);
  EXPECT_EQ(workers->statistics().cache_bytes, 255 * each);
}

TEST(Results, ThatAreDamagedAreRefusedOrHarmless) {
  const auto shape = ShapeOf("r = 1; cube(); sphere(r);");
  const std::string sound =
      Must(StartWorkers(1)->Run(worker::BuildJob(shape->program(), {1.0}), {}));
  const std::string error = worker::EncodeError(ErrorAt({}, "wrong"));
  std::mt19937 random(1);
  const auto damaged = [&](std::string bytes) {
    bytes[random() % bytes.size()] = static_cast<char>(random());
    if (random() % 4 == 0) bytes.resize(random() % bytes.size());
    return bytes;
  };
  int assembled = 0;
  for (int round = 0; round < 1'000; ++round) {
    EXPECT_FALSE(worker::DecodeError(damaged(error)).ok());
    const auto mesh = worker::ReadShapeMesh(damaged(sound));
    const Built built = mesh.ok() ? Shape::Assemble(shape->instance(), *mesh) : mesh.status();
    if (!built.ok()) continue;
    ++assembled;
    EXPECT_EQ((*built)->surface().mesh.triangles.size(), shape->mesh().triangles.size());
  }
  EXPECT_GT(assembled, 0);
  EXPECT_LT(assembled, 700);
}

}  // namespace
}  // namespace pliant
