#include "server/worker/workers.h"

#include <sched.h>

#include <algorithm>
#include <climits>
#include <future>
#include <thread>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/language/open.h"
#include "server/shape/values.h"
#include "server/worker/jobs/probe.h"
#include "server/worker/jobs/shapes.h"
#include "server/worker/lane.h"
#include "server/worker/programs.h"

namespace pliant {
namespace worker {
namespace {

constexpr std::chrono::seconds kCheckPatience{3};
constexpr std::chrono::seconds kStartPatience{30};

int UsableCores() {
  cpu_set_t cores;
  if (sched_getaffinity(0, sizeof(cores), &cores) == 0) return CPU_COUNT(&cores);
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

absl::StatusOr<std::shared_ptr<const Shape>> Assemble(std::shared_ptr<const Program> program,
                                                      ParameterValues values, ShapeMesh mesh,
                                                      const JobOptions& options) {
  if (options.progress) options.progress({"Preparing the shape"});
  ASSIGN_OR_RETURN(auto instance, Instance::Create(std::move(program), std::move(values),
                                                   {.cancelled = options.cancelled}));
  return Shape::Assemble(std::move(instance), std::move(mesh));
}

class Pool final : public Workers {
 public:
  // With more workers than cores, small jobs share the cores with long ones and need not wait.
  Pool(const std::filesystem::path& program, int count)
      : jobs_(program, count > 0 ? count : UsableCores() + 2, false),
        rebuilds_(program, std::max(2, std::min(count > 0 ? count : INT_MAX, UsableCores() / 2)),
                  true) {}

  absl::StatusOr<std::string> Run(const Job& job, const JobOptions& options) override {
    return jobs_.Run(job, options);
  }

  absl::StatusOr<std::shared_ptr<const Program>> Parse(const ProgramFile& file,
                                                       const JobOptions& options) override {
    RETURN_IF_ERROR(CheckFileSize(file.name, file.bytes->size()));
    RETURN_IF_ERROR(Run(FileJob("parse", file), options).status());
    return OpenProgram(file.name, file.bytes, file.files);
  }

  absl::StatusOr<std::shared_ptr<const Shape>> Open(const ProgramFile& file,
                                                    const JobOptions& options) override {
    RETURN_IF_ERROR(CheckFileSize(file.name, file.bytes->size()));
    std::future<absl::StatusOr<std::shared_ptr<const Program>>> opened;
    Job job = FileJob("open", file);
    job.at_milestone = [&] {
      if (opened.valid()) return;
      opened = std::async(std::launch::async | std::launch::deferred,
                          [&] { return OpenProgram(file.name, file.bytes, file.files); });
    };
    ASSIGN_OR_RETURN(ShapeMesh mesh, ReadShapeMesh(Run(job, options)));
    if (!opened.valid()) return Garbled();
    ASSIGN_OR_RETURN(const auto program, opened.get());
    return Assemble(program, DefaultValues(*program), std::move(mesh), options);
  }

  absl::StatusOr<std::shared_ptr<const Shape>> Build(std::shared_ptr<const Program> program,
                                                     ParameterValues values,
                                                     const JobOptions& options) override {
    ASSIGN_OR_RETURN(ShapeMesh mesh, ReadShapeMesh(Run(BuildJob(*program, values), options)));
    return Assemble(std::move(program), std::move(values), std::move(mesh), options);
  }

  absl::StatusOr<std::shared_ptr<const Shape>> Rebuild(std::shared_ptr<const Instance> instance,
                                                       const JobOptions& options) override {
    const Job job = BuildJob(*instance->program(), instance->values());
    ASSIGN_OR_RETURN(ShapeMesh mesh, ReadShapeMesh(rebuilds_.Run(job, options)));
    return Shape::Assemble(std::move(instance), std::move(mesh));
  }

  void Forget(uint64_t cache_key) override {
    jobs_.Forget(cache_key);
    rebuilds_.Forget(cache_key);
  }

  absl::Status Check() override {
    absl::Status status = Probe(kCheckPatience);
    jobs_.DropHalted();
    rebuilds_.DropHalted();
    return status;
  }

  WorkerStatistics statistics() const override {
    WorkerStatistics statistics;
    jobs_.AddTo(statistics);
    rebuilds_.AddTo(statistics);
    return statistics;
  }

  absl::Status Probe(std::chrono::seconds patience) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    for (int64_t headway = jobs_.Headway(); std::chrono::steady_clock::now() < deadline;) {
      if (const auto result = jobs_.TryRun(ProbeJob(), patience)) return CheckProbe(*result);
      std::this_thread::sleep_for(kTick);
      // The sum falls when a worker is killed, which is no headway.
      const int64_t before = std::exchange(headway, jobs_.Headway());
      if (headway > before) return absl::OkStatus();
    }
    return absl::UnavailableError(absl::StrCat("every worker has a job, and none has run for ",
                                               patience.count(), " seconds"));
  }

 private:
  Lane jobs_;
  Lane rebuilds_;
};

}  // namespace
}  // namespace worker

bool IsQueueFull(const absl::Status& status) {
  return status.GetPayload(worker::kQueueFullPayload).has_value();
}

absl::StatusOr<std::unique_ptr<Workers>> Workers::Start(const WorkerOptions& options) {
  std::filesystem::path program = options.program;
  if (program.empty()) {
    std::error_code unknown;
    program =
        std::filesystem::read_symlink("/proc/self/exe", unknown).parent_path() / "pliant-worker";
  }
  auto pool = std::make_unique<worker::Pool>(program, options.count);
  const absl::Status status = pool->Probe(worker::kStartPatience);
  if (status.ok()) return pool;
  return absl::Status(status.code(),
                      absl::StrCat(program.string(), " does not run: ", status.message()));
}

}  // namespace pliant
