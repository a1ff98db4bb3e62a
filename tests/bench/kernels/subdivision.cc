// Times Catmull-Clark and Loop beside OpenSubdiv, on Spot at four levels.
//
// "From scratch" goes from faces and positions to those of the last level. Each such run is the
// first of a new process, which also gives its peak memory. It is timed after another path, and
// again straight after itself: a virtual machine may have to fetch huge pages from its host, unless
// they were freed just before. "New positions" repeats the last part, with all else prepared and
// allocated. OpenSubdiv works in floats, its fastest, and Pliant in doubles.

#include <malloc.h>
#include <opensubdiv/far/primvarRefiner.h>
#include <opensubdiv/far/stencilTableFactory.h>
#include <opensubdiv/far/topologyDescriptor.h>
#include <opensubdiv/osd/cpuEvaluator.h>
#include <opensubdiv/osd/ompEvaluator.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <fstream>
#include <functional>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <thread>

#include "absl/strings/str_format.h"
#include "server/geometry/formats/mesh_file.h"
#include "server/geometry/parallel.h"
#include "server/geometry/subdivision/subdivision.h"

namespace pliant::subdivision {
namespace {

namespace Far = OpenSubdiv::Far;
namespace Osd = OpenSubdiv::Osd;

constexpr int kLevels = 4;
constexpr int kProcesses = 7;
constexpr int kUpdates = 11;

// One way to subdivide. Its constructor is the work from scratch.
class Path {
 public:
  virtual ~Path() = default;
  virtual void Update() = 0;
  // The mean square of the last level's coordinates, by which the paths are compared.
  virtual double Signature() const = 0;
};

class PliantPath : public Path {
 public:
  PliantPath(const PolygonMesh& cage, Scheme scheme)
      : cage_(cage),
        refiner_(Refiner::Prepare(cage, {.scheme = scheme, .levels = kLevels}).value()),
        mesh_(refiner_.Refine(cage.positions)) {}

  void Update() override { refiner_.Apply(cage_.positions, mesh_.positions, scratch_); }

  double Signature() const override {
    double sum = 0;
    for (const Eigen::Vector3d& position : mesh_.positions) sum += position.squaredNorm();
    return sum / mesh_.positions.size();
  }

 private:
  const PolygonMesh& cage_;
  Refiner refiner_;
  PolygonMesh mesh_;
  Scratch scratch_;
};

template <size_t kFloats>
struct FloatPoint {
  std::array<float, kFloats> xyz;

  void Clear() { xyz = {}; }
  void AddWithWeight(const FloatPoint& other, float weight) {
#pragma GCC unroll 4
    for (size_t k = 0; k < kFloats; ++k) xyz[k] += weight * other.xyz[k];
  }
};

enum class Evaluator : uint8_t { kPrimvar, kStencils, kOpenMp, kOpenMpByLevel };

// A fourth float lets a point fill a vector register.
template <size_t kFloats>
class OpenSubdivPath : public Path {
 public:
  OpenSubdivPath(const PolygonMesh& cage, Scheme scheme, Evaluator evaluator)
      : evaluator_(evaluator) {
    std::vector<int> sizes;
    for (size_t face = 0; face < cage.face_count(); ++face) sizes.push_back(cage.face(face).size());
    const std::vector<int> corners(cage.corners.begin(), cage.corners.end());
    Far::TopologyDescriptor description;
    description.numVertices = cage.positions.size();
    description.numFaces = sizes.size();
    description.numVertsPerFace = sizes.data();
    description.vertIndicesPerFace = corners.data();
    using Factory = Far::TopologyRefinerFactory<Far::TopologyDescriptor>;
    refiner_.reset(Factory::Create(
        description, Factory::Options(scheme == Scheme::kLoop ? OpenSubdiv::Sdc::SCHEME_LOOP
                                                              : OpenSubdiv::Sdc::SCHEME_CATMARK)));
    refiner_->RefineUniform(Far::TopologyRefiner::UniformOptions(kLevels));
    if (evaluator != Evaluator::kPrimvar) {
      Far::StencilTableFactory::Options options;
      options.generateOffsets = true;
      options.generateIntermediateLevels = evaluator == Evaluator::kOpenMpByLevel;
      options.factorizeIntermediateLevels = evaluator != Evaluator::kOpenMpByLevel;
      stencils_.reset(Far::StencilTableFactory::Create(*refiner_, options));
    }
    points_.resize(refiner_->GetNumVerticesTotal());
    for (size_t i = 0; i < cage.positions.size(); ++i) {
      for (int k = 0; k < 3; ++k) points_[i].xyz[k] = static_cast<float>(cage.positions[i][k]);
    }
    OpenSubdivPath::Update();
  }

  void Update() override {
    if (evaluator_ == Evaluator::kStencils || evaluator_ == Evaluator::kOpenMp) {
      Evaluate(points_.data(), &points_[points_.size() - Count(kLevels)], 0, Count(kLevels));
      return;
    }
    const Far::PrimvarRefiner interpolator(*refiner_);
    FloatPoint<kFloats>* coarse = points_.data();
    int first = 0;
    for (int level = 1; level <= kLevels; ++level) {
      FloatPoint<kFloats>* fine = coarse + Count(level - 1);
      if (evaluator_ == Evaluator::kPrimvar) {
        interpolator.Interpolate(level, coarse, fine);
      } else {
        Evaluate(coarse, fine, first, Count(level));
      }
      first += Count(level);
      coarse = fine;
    }
  }

  double Signature() const override {
    double sum = 0;
    for (size_t i = points_.size() - Count(kLevels); i < points_.size(); ++i) {
      for (const double coordinate : points_[i].xyz) sum += coordinate * coordinate;
    }
    return sum / Count(kLevels);
  }

 private:
  int Count(int level) const { return refiner_->GetLevel(level).GetNumVertices(); }

  void Evaluate(const FloatPoint<kFloats>* from, FloatPoint<kFloats>* to, int first, int count) {
    const Osd::BufferDescriptor layout(0, kFloats, kFloats);
    const auto evaluate = [&]<typename Kernel>() {
      Kernel::EvalStencils(from->xyz.data(), layout, to->xyz.data(), layout,
                           &stencils_->GetSizes()[first], &stencils_->GetOffsets()[first],
                           stencils_->GetControlIndices().data(), stencils_->GetWeights().data(), 0,
                           count);
    };
    if (evaluator_ == Evaluator::kStencils) {
      evaluate.template operator()<Osd::CpuEvaluator>();
    } else {
      evaluate.template operator()<Osd::OmpEvaluator>();
    }
  }

  Evaluator evaluator_;
  std::unique_ptr<Far::TopologyRefiner> refiner_;
  std::unique_ptr<const Far::StencilTable> stencils_;
  std::vector<FloatPoint<kFloats>> points_;
};

struct Figures {
  double first_ms = 0;
  double scratch_ms = 0;
  double update_ms = 0;
  double peak_bytes = 0;
  double signature = 0;
};

struct Entrant {
  std::string name;
  std::function<std::unique_ptr<Path>()> make;
  int threads = 0;  // For Pliant.
  int processes = kProcesses;
  std::vector<Figures> runs;
};

double MemoryFigure(std::string_view name) {
  std::ifstream status("/proc/self/status");
  for (std::string line; std::getline(status, line);) {
    if (line.starts_with(name)) return 1024 * std::stod(line.substr(name.size()));
  }
  return 0;
}

double MillisecondsOf(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
      .count();
}

double Median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

Figures Measure(const Entrant& entrant, int update_count) {
  // Gives back freed memory, which would hide what the path needs, and resets the peak.
  malloc_trim(0);
  std::ofstream("/proc/self/clear_refs") << "5";
  const double before = MemoryFigure("VmRSS:");
  std::unique_ptr<Path> path;
  Figures figures;
  figures.scratch_ms = MillisecondsOf([&] { path = entrant.make(); });
  std::vector<double> updates(update_count);
  for (double& update : updates) update = MillisecondsOf([&] { path->Update(); });
  figures.update_ms = Median(updates);
  figures.peak_bytes = MemoryFigure("VmHWM:") - before;
  figures.signature = path->Signature();
  return figures;
}

Figures MeasureInChild(const Entrant& entrant, int update_count) {
  std::array<int, 2> ends{};
  if (pipe(ends.data()) != 0) throw std::runtime_error("no pipe");
  Figures figures;
  const pid_t child = fork();
  if (child == 0) {
    if (entrant.threads > 0) {
      WithThreads(entrant.threads, [&] { figures = Measure(entrant, update_count); });
    } else {
      figures = Measure(entrant, update_count);
    }
    _exit(write(ends[1], &figures, sizeof(figures)) > 0 ? 0 : 1);
  }
  close(ends[1]);
  const bool answered = read(ends[0], &figures, sizeof(figures)) == sizeof(figures);
  close(ends[0]);
  waitpid(child, nullptr, 0);
  if (!answered) throw std::runtime_error(entrant.name + " failed");
  return figures;
}

double MedianOf(const Entrant& entrant, double Figures::*field) {
  std::vector<double> values;
  values.reserve(entrant.runs.size());
  for (const Figures& run : entrant.runs) values.push_back(run.*field);
  return Median(values);
}

PolygonMesh ReadCage(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream bytes;
  bytes << file.rdbuf();
  return MeshFormatNamed("obj")->read(bytes.str(), nullptr).value().mesh.polygons;
}

std::vector<Entrant> EntrantsFor(const PolygonMesh& cage, Scheme scheme) {
  const auto pliant = [&cage, scheme] { return std::make_unique<PliantPath>(cage, scheme); };
  const auto threads = static_cast<int>(std::thread::hardware_concurrency());
  std::vector<Entrant> entrants = {
      {absl::StrFormat("Pliant, %d threads", threads), pliant, threads},
      {"Pliant, 1 thread", pliant, 1}};
  const auto add = [&]<size_t kFloats>(const char* name, Evaluator evaluator) {
    entrants.push_back({.name = absl::StrFormat("OpenSubdiv, %s, %d floats", name, kFloats),
                        .make =
                            [&cage, scheme, evaluator] {
                              return std::make_unique<OpenSubdivPath<kFloats>>(cage, scheme,
                                                                               evaluator);
                            },
                        .processes = evaluator == Evaluator::kPrimvar ? kProcesses : 3});
  };
  add.operator()<3>("`PrimvarRefiner`", Evaluator::kPrimvar);
  add.operator()<4>("`PrimvarRefiner`", Evaluator::kPrimvar);
  add.operator()<3>("stencils", Evaluator::kStencils);
  add.operator()<4>("stencils", Evaluator::kStencils);
  add.operator()<3>("stencils with OpenMP", Evaluator::kOpenMp);
  add.operator()<3>("stencils by level with OpenMP", Evaluator::kOpenMpByLevel);
  return entrants;
}

void Compare(const std::string& folder, const char* file, Scheme scheme) {
  const PolygonMesh cage = ReadCage(folder + "/" + file);
  std::vector<Entrant> entrants = EntrantsFor(cage, scheme);
  // They take turns, so that a change in the machine's load falls on all.
  for (int round = 0; round < kProcesses; ++round) {
    for (Entrant& entrant : entrants) {
      if (round >= entrant.processes) continue;
      const double first_ms = MeasureInChild(entrant, 1).scratch_ms;
      entrant.runs.push_back(MeasureInChild(entrant, kUpdates));
      entrant.runs.back().first_ms = first_ms;
    }
  }
  absl::PrintF("\n`%s`, %s, %d levels\n\n", file, std::string(NameOf(scheme)), kLevels);
  absl::PrintF(
      "| Path | From scratch, ms | The same again, ms | New positions, ms | Peak memory, MB "
      "|\n|---|--:|--:|--:|--:|\n");
  for (const Entrant& entrant : entrants) {
    if (!(std::abs(entrant.runs[0].signature / entrants[0].runs[0].signature - 1) < 1e-6)) {
      throw std::runtime_error(entrant.name + " gave other positions");
    }
    absl::PrintF("| %s | %.1f | %.1f | %.2f | %.0f |\n", entrant.name,
                 MedianOf(entrant, &Figures::first_ms), MedianOf(entrant, &Figures::scratch_ms),
                 MedianOf(entrant, &Figures::update_ms),
                 MedianOf(entrant, &Figures::peak_bytes) / 1e6);
  }
  for (size_t own = 0; own < 2; ++own) {
    const auto gain = [&](double Figures::*field, double target) {
      double best = INFINITY;
      for (size_t i = 2; i < entrants.size(); ++i)
        best = std::min(best, MedianOf(entrants[i], field));
      const double ratio = best / MedianOf(entrants[own], field);
      return absl::StrFormat("%.1f×%s", ratio, ratio >= target ? "" : ", missed");
    };
    absl::PrintF("| OpenSubdiv's best over %s | %s | %s | %s | %s |\n", entrants[own].name,
                 gain(&Figures::first_ms, 3), gain(&Figures::scratch_ms, 3),
                 gain(&Figures::update_ms, 2), gain(&Figures::peak_bytes, 1));
  }
  absl::PrintF("| Target | 3× | 3× | 2× | 1× |\n");
  std::fflush(stdout);
}

}  // namespace
}  // namespace pliant::subdivision

// The argument is the folder of the meshes.
int main(int argc, char** argv) {
  using pliant::subdivision::Scheme;
  const std::string folder = argc > 1 ? argv[1] : "../shared/data/meshes";
  try {
    pliant::subdivision::Compare(folder, "spot_quadrangulated.obj", Scheme::kCatmullClark);
    pliant::subdivision::Compare(folder, "spot_triangulated.obj", Scheme::kLoop);
  } catch (const std::exception& error) {
    absl::FPrintF(stderr, "%s\n", error.what());
    return 1;
  }
}
