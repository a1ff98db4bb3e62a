#include "server/geometry/subdivision/subdivision.h"

#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/attributes.h"
#include "server/geometry/subdivision/plan.h"
#include "server/limits/limits.h"

namespace pliant::subdivision {
namespace {

std::string SpellCount(double count) {
  if (!std::isfinite(count)) return "more than 1e308";
  return count < 0x1p53 ? absl::StrFormat("%.0f", count) : absl::StrFormat("%.3g", count);
}

// The limit counts triangles, here as for every other mesh.
absl::Status CheckFaceLimit(const engine::Topology& base, const Options& options) {
  const engine::SchemeRules& rules = engine::RulesOf(options.scheme);
  const auto limit = static_cast<double>(CurrentLimits().mesh_faces);
  const engine::LevelSize size = engine::PredictSize(base, rules, options.levels);
  if (size.triangles <= limit) return absl::OkStatus();

  std::string amount = SpellCount(size.faces) + " faces";
  if (size.triangles != size.faces) amount += ", or " + SpellCount(size.triangles) + " triangles";
  int fitting = -1;
  while (engine::PredictSize(base, rules, fitting + 1).triangles <= limit) ++fitting;
  absl::Status over = OverLimit(absl::StrFormat("level %d of %s would have %s, which is over",
                                                options.levels, rules.title, amount),
                                &Limits::mesh_faces);
  if (fitting < 0) return over;
  return {over.code(),
          absl::StrFormat("%s; level %d is the last that fits", over.message(), fitting)};
}

}  // namespace

std::span<double> Scratch::Take(size_t count) {
  if (count > size_) {
    values_ = std::make_unique_for_overwrite<double[]>(count);
    engine::AdviseHugePages(values_.get(), count * sizeof(double));
    size_ = count;
  }
  return {values_.get(), count};
}

absl::StatusOr<Refiner> Refiner::Prepare(const PolygonMesh& cage, const Options& options,
                                         const Cancellation& cancelled) {
  auto plan = std::make_shared<Plan>();
  plan->options = options;
  ASSIGN_OR_RETURN(plan->base, engine::MakeBase(cage, options));
  const engine::Base& base = plan->base;
  RETURN_IF_ERROR(CheckFaceLimit(base.topology, options));
  const engine::SchemeRules& rules = engine::RulesOf(options.scheme);
  if (rules.creases) plan->base_sharpness = engine::ListSharpness(base.topology, base.features);
  ASSIGN_OR_RETURN(plan->levels, engine::Levels::Build(base.topology, base.features, rules,
                                                       options.levels, cancelled));
  return Refiner(std::move(plan));
}

const Options& Refiner::options() const { return plan_->options; }
const std::vector<std::string>& Refiner::notices() const { return plan_->base.notices; }
const PolygonMesh& Refiner::base() const { return plan_->base.mesh; }
std::span<const uint32_t> Refiner::base_corners() const { return plan_->base.cage_corners; }
const Sharpness& Refiner::base_sharpness() const { return plan_->base_sharpness; }
size_t Refiner::vertex_count() const { return plan_->levels.vertex_count(); }
size_t Refiner::face_count() const { return plan_->levels.face_count(); }

PolygonMesh Refiner::Refine(std::span<const Eigen::Vector3d> positions) const {
  PolygonMesh mesh;
  engine::Grow(mesh.positions, vertex_count());
  {
    Scratch scratch;  // Freed before the faces take their memory.
    Apply(positions, mesh.positions, scratch);
  }
  plan_->levels.WriteFaces(mesh);
  return mesh;
}

void Refiner::Apply(std::span<const double> cage, size_t width, std::span<double> refined,
                    Scratch& scratch) const {
  if (width == 0) return;
  const engine::Levels& levels = plan_->levels;
  levels.Apply(cage.data(), width, refined.data(),
               scratch.Take(width * levels.ScratchSize()).data());
}

void Refiner::Apply(std::span<const Eigen::Vector3d> cage, std::span<Eigen::Vector3d> refined,
                    Scratch& scratch) const {
  static_assert(sizeof(Eigen::Vector3d) == 3 * sizeof(double));
  Apply({cage[0].data(), 3 * cage.size()}, 3, {refined[0].data(), 3 * refined.size()}, scratch);
}

std::vector<Weight> Refiner::WeightsOf(uint32_t vertex) const {
  std::vector<engine::Term> terms = {{vertex, 1}};
  const std::vector<engine::Step>& steps = plan_->levels.steps();
  for (auto step = steps.rbegin(); step != steps.rend(); ++step) engine::ExpandTerms(*step, terms);
  std::vector<Weight> weights;
  weights.reserve(terms.size());
  for (const engine::Term& term : terms) {
    if (term.weight != 0) weights.push_back({term.source, term.weight});
  }
  return weights;
}

uint32_t Refiner::CageFaceOf(uint32_t face) const {
  return plan_->base.cage_faces[plan_->levels.AncestorOf(face, base())];
}

Sharpness Refiner::RefinedSharpness() const {
  return engine::RulesOf(options().scheme).creases ? plan_->levels.LastSharpness() : Sharpness{};
}

size_t Refiner::bytes() const {
  using engine::BytesOf;
  const engine::Base& own = plan_->base;
  size_t total =
      sizeof(Plan) + plan_->levels.bytes() + own.topology.bytes() + BytesOf(own.mesh.positions) +
      BytesOf(own.mesh.corners) + BytesOf(own.mesh.face_starts) + BytesOf(own.cage_corners) +
      BytesOf(own.cage_faces) + BytesOf(own.features.edges) + BytesOf(own.features.corners);
  for (const Sharpness* listed : {&options().sharpness, &base_sharpness()}) {
    total += BytesOf(listed->creases) + BytesOf(listed->corners);
  }
  return total;
}

absl::StatusOr<double> PredictFaceCount(const PolygonMesh& cage, const Options& options) {
  ASSIGN_OR_RETURN(const engine::Base base, engine::MakeBase(cage, options));
  return engine::PredictSize(base.topology, engine::RulesOf(options.scheme), options.levels).faces;
}

absl::StatusOr<Subdivided> Subdivide(const AttributedMesh& cage, const Options& options,
                                     const Cancellation& cancelled) {
  RETURN_IF_ERROR(engine::CheckAttributes(cage));
  ASSIGN_OR_RETURN(const Refiner refiner, Refiner::Prepare(cage.polygons, options, cancelled));
  Subdivided result{.sharpness = refiner.RefinedSharpness(), .notices = refiner.notices()};
  if (!cage.uvs.empty()) {
    ASSIGN_OR_RETURN(result.mesh.uvs, engine::RefineUvs(refiner.plan(), cage.uvs, cancelled));
  }
  if (!cage.colors.empty()) {
    ASSIGN_OR_RETURN(result.mesh.colors,
                     engine::RefineColors(refiner.plan(), cage.colors, cancelled));
  }
  result.mesh.polygons = refiner.Refine(cage.polygons.positions);
  return result;
}

}  // namespace pliant::subdivision
