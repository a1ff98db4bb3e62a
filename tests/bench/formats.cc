// Times the readers of mesh files, and measures their memory at several sizes. Each read is the
// first of a new process, from bytes that are already in memory.

#include <malloc.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <fstream>
#include <numbers>
#include <random>

#include "absl/strings/str_format.h"
#include "server/geometry/formats/mesh_file.h"

namespace pliant {
namespace {

constexpr int kRuns = 5;

// A torus of `rings` × 1,000 triangles, whose coordinates need every digit. Faces in no order are
// the hardest to weld.
AttributedMesh Torus(uint32_t rings, bool shuffled) {
  constexpr uint32_t kSides = 500;
  AttributedMesh mesh;
  std::vector<Triangle> triangles;
  for (uint32_t i = 0; i < rings; ++i) {
    for (uint32_t j = 0; j < kSides; ++j) {
      const double u = 2 * std::numbers::pi * i / rings;
      const double v = 2 * std::numbers::pi * j / kSides;
      const double radius = 30 + 10 * std::cos(v);
      mesh.polygons.positions.emplace_back(radius * std::cos(u), radius * std::sin(u),
                                           10 * std::sin(v));
      const auto at = [&](uint32_t di, uint32_t dj) {
        return (i + di) % rings * kSides + (j + dj) % kSides;
      };
      triangles.push_back({at(0, 0), at(1, 0), at(1, 1)});
      triangles.push_back({at(0, 0), at(1, 1), at(0, 1)});
    }
  }
  if (shuffled) std::ranges::shuffle(triangles, std::mt19937(1));
  for (const Triangle& triangle : triangles) mesh.polygons.AddFace(triangle);
  return mesh;
}

double StatusBytes(std::string_view name) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(name)) return 1024 * std::stod(line.substr(name.size()));
  }
  return 0;
}

struct Run {
  double seconds = 0;
  double processor_seconds = 0;
  double peak_bytes = 0;  // Beyond the file itself.
};

Run ReadInChild(const MeshFileFormat& format, const std::string& bytes,
                const PolygonMesh& expected) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::runtime_error("no pipe");
  Run run;
  const pid_t child = fork();
  if (child == 0) {
    // Gives back freed memory, which would hide what the reader needs, and resets the peak.
    malloc_trim(0);
    std::ofstream("/proc/self/clear_refs") << "5";
    const double before = StatusBytes("VmRSS:");
    const std::clock_t clock = std::clock();
    const auto start = std::chrono::steady_clock::now();
    const absl::StatusOr<ReadMesh> read = format.read(bytes, nullptr);
    run.seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    run.processor_seconds = static_cast<double>(std::clock() - clock) / CLOCKS_PER_SEC;
    run.peak_bytes = StatusBytes("VmHWM:") - before;
    const bool right = read.ok() && read->mesh.polygons.face_count() == expected.face_count() &&
                       read->mesh.polygons.positions.size() == expected.positions.size();
    _exit(right && write(ends[1], &run, sizeof(run)) > 0 ? 0 : 1);
  }
  close(ends[1]);
  const bool answered = read(ends[0], &run, sizeof(run)) == sizeof(run);
  close(ends[0]);
  waitpid(child, nullptr, 0);
  if (!answered) throw std::runtime_error(std::string(format.name) + " was not read right");
  return run;
}

// `target` is in milliseconds, or 0 for none.
void Report(const char* name, const AttributedMesh& mesh, const char* note, int target) {
  const MeshFileFormat& format = *MeshFormatNamed(name);
  const std::string bytes = format.write(mesh).value().bytes;
  std::array<Run, kRuns> runs;
  for (Run& run : runs) run = ReadInChild(format, bytes, mesh.polygons);
  std::ranges::sort(runs, {}, &Run::seconds);
  const Run& median = runs[kRuns / 2];
  const size_t faces = mesh.polygons.face_count();
  const char* verdict = median.seconds * 1000 < target ? "" : ", missed";
  absl::PrintF("| `%s`%s | %d | %.0f | %.0f | %.0f | %.0f | %.0f | %s |\n", name, note, faces,
               bytes.size() / 1e6, median.seconds * 1000, median.processor_seconds * 1000,
               median.peak_bytes / 1e6, median.peak_bytes / faces,
               target > 0 ? absl::StrFormat("%d%s", target, verdict) : "");
  std::fflush(stdout);
}

}  // namespace
}  // namespace pliant

int main() {
  using pliant::Report;
  absl::PrintF(
      "| Format | Triangles | File, MB | Median, ms | Processor, ms | Peak memory, MB | "
      "Bytes a triangle | Target, ms |\n|---|--:|--:|--:|--:|--:|--:|---|\n");
  for (const uint32_t rings : {250, 1000, 4000}) {
    const pliant::AttributedMesh mesh = pliant::Torus(rings, false);
    const bool million = rings == 1000;
    Report("obj", mesh, "", million ? 1000 : 0);
    for (const char* name : {"stl", "ply"}) Report(name, mesh, "", million ? 300 : 0);
    if (!million) continue;
    Report("stl", pliant::Torus(rings, true), ", shuffled", 300);
    Report("ply-big-endian", mesh, "", 300);
    for (const char* name : {"stl-text", "ply-text", "off", "glb", "3mf"})
      Report(name, mesh, "", 0);
  }
}
