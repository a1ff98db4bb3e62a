#include "server/shape/operations/subdivide.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/status_macros.h"
#include "server/shape/cage_faces.h"
#include "server/shape/nodes/subdivided.h"
#include "server/shape/operations/convex_faces.h"
#include "server/shape/operations/operand.h"
#include "server/shape/operations/operation.h"
#include "server/shape/operations/tracer.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// The cage in a survey: each face is a fan of triangles, and the numbers count those. It has no
// face if the survey is damaged.
PolygonMesh CageIn(const Survey& survey) {
  PolygonMesh cage{.positions = survey.mesh.positions};
  std::span<const Triangle> rest = survey.mesh.triangles;
  for (const double count : survey.numbers) {
    if (count < 1 || count > static_cast<double>(rest.size())) return {};
    const std::span<const Triangle> fan = rest.first(static_cast<size_t>(count));
    cage.corners.insert(cage.corners.end(), {fan[0][0], fan[0][1]});
    for (const Triangle& blade : fan) cage.corners.push_back(blade[2]);
    cage.AddFace({});
    rest = rest.subspan(fan.size());
  }
  return cage;
}

void PutFaces(const PolygonMesh& cage, Survey& survey) {
  for (size_t index = 0; index < cage.face_count(); ++index) {
    const std::span<const uint32_t> face = cage.face(index);
    survey.numbers.push_back(static_cast<double>(face.size() - 2));
    for (size_t i = 2; i < face.size(); ++i) {
      survey.mesh.triangles.push_back({face[0], face[i - 1], face[i]});
    }
  }
}

// A stored step has room for 255 inputs, and a pole may have more neighbours.
ConstructionPtr SumOfShares(std::span<const subdivision::Weight> shares, const Survey& survey) {
  constexpr size_t kMostInputs = 255;
  Construction::Inputs inputs;
  Construction::Numbers numbers;
  const size_t stride = (shares.size() + kMostInputs - 1) / kMostInputs;
  inputs.reserve(std::min(shares.size(), kMostInputs));
  numbers.reserve(inputs.capacity());
  for (size_t i = 0; i < shares.size(); i += stride) {
    const auto part = shares.subspan(i, std::min(stride, shares.size() - i));
    const bool single = part.size() == 1;
    inputs.push_back(single ? survey.constructions[part[0].vertex] : SumOfShares(part, survey));
    numbers.push_back(single ? part[0].weight : 1);
  }
  return Construction::Of(Construction::Kind::kSum, std::move(inputs), std::move(numbers));
}

// Its survey holds the cage. A site is the sum of cage vertices that the stencils make of it.
class Subdivision final : public Operation {
 public:
  Subdivision(const Origin& origin, const subdivision::Options& options, const NodePtr& operand)
      : Operation(3, origin, KeyOfOptions("subdivide", options), {operand}), options_(options) {}

  bool MakesMovingMesh() const override { return true; }
  const MovingMesh* moving_mesh() const override { return smooth().mesh.get(); }

  MovingMeshPtr Continue(const Primitive& earlier) const override {
    const auto* before = dynamic_cast<const Subdivision*>(&earlier);
    if (before == nullptr || before->moving_mesh() == nullptr) return nullptr;
    const Survey& cage = before->survey();
    std::vector<Vector3d> positions(cage.constructions.size());
    const Patch here{.primitive = this};
    Locator locator;
    for (size_t i = 0; i < positions.size(); ++i) {
      positions[i] = locator.Locate(
          here, {.coordinates = cage.mesh.positions[i], .construction = cage.constructions[i]},
          nullptr);
    }
    return MeshOver(before->smooth(), std::move(positions));
  }

  Site SiteFor(const Site& site) const override {
    const Vector3d weights = MovingMesh::WeightsOf(site);
    std::vector<subdivision::Weight> shares;
    for (int i = 0; i < 3; ++i) {
      if (weights[i] == 0) continue;
      for (const auto& [vertex, weight] :
           smooth().refinement->refiner().WeightsOf(site.corners[i])) {
        shares.push_back({vertex, weights[i] * weight});
      }
    }
    std::ranges::stable_sort(shares, {}, &subdivision::Weight::vertex);
    size_t kept = 0;
    for (const subdivision::Weight share : shares) {
      if (kept > 0 && shares[kept - 1].vertex == share.vertex) {
        shares[kept - 1].weight += share.weight;
      } else {
        shares[kept++] = share;
      }
    }
    return {.coordinates = moving_mesh()->Locate(site, nullptr),
            .construction = SumOfShares(std::span(shares).first(kept), survey())};
  }

  Site SiteAt(const Vector3d& point) const override {
    if (moving_mesh() == nullptr) return {.coordinates = point};
    return SiteFor(moving_mesh()->SiteAt(point));
  }

  int Detail() const override { return std::max(Operation::Detail(), kCurvedDetail); }

  PolygonMesh Tessellate() const override {
    return moving_mesh() != nullptr ? moving_mesh()->Tessellate() : PolygonMesh();
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    RETURN_IF_ERROR(builder.SurveyOf(*this).status());
    return moving_mesh() != nullptr ? moving_mesh()->BuildSolid(builder) : Solid();
  }

  void AddWarnings(std::vector<Diagnostic>& warnings) const override {
    if (!surveyed() || moving_mesh() == nullptr) return;
    for (const std::string& notice : smooth().refinement->refiner().notices()) {
      Diagnostic warning =
          MakeDiagnostic(Diagnostic::Severity::kWarning, place(), "subdivide(): " + notice);
      const auto is_same = [&](const Diagnostic& other) {
        return other.line == warning.line && other.column == warning.column &&
               other.file == warning.file && other.message == warning.message;
      };
      if (std::ranges::none_of(warnings, is_same)) warnings.push_back(std::move(warning));
    }
  }

 private:
  // All are null if the operand is empty.
  struct Smooth {
    std::shared_ptr<const FixedFaces> cage_faces;
    std::shared_ptr<const Refinement> refinement;
    MovingMeshPtr mesh;
  };

  absl::StatusOr<Survey> Derive(Builder& builder) const override {
    ASSIGN_OR_RETURN(Operand operand, Operand::Build(Whole(), patches(), builder));
    const bool triangles = options_.scheme == subdivision::Scheme::kLoop ||
                           options_.scheme == subdivision::Scheme::kButterfly;
    AttributedMesh cage{triangles ? PolygonsOf(operand.mesh())
                                  : JoinIntoConvexFaces(operand.mesh())};
    const std::vector<uint32_t> vertices = CompactCage({}, cage);
    Survey survey;
    if (cage.polygons.face_count() == 0) return survey;
    // Only a build can report a failure, so it tries here what smooth() will do.
    const absl::Status tried = Refinement::Prepare(cage, options_, builder.cancelled()).status();
    if (!tried.ok())
      return absl::Status(tried.code(), absl::StrCat("subdivide(): ", tried.message()));

    survey.mesh.positions = cage.polygons.positions;
    for (uint32_t vertex = 0; vertex < vertices.size(); ++vertex) {
      if (vertices[vertex] == kDroppedVertex) continue;
      survey.constructions.push_back(operand.At(vertex).construction);
    }
    PutFaces(cage.polygons, survey);
    return survey;
  }

  const Smooth& smooth() const {
    return smooth_.Get([&] {
      AttributedMesh cage{CageIn(survey())};
      Smooth made{.refinement = Refinement::Prepare(cage, options_).value_or(nullptr)};
      if (made.refinement == nullptr) return made;
      const std::vector<Vector3d>& positions = survey().mesh.positions;
      made.cage_faces = std::make_shared<FixedFaces>(positions.size(), std::move(cage));
      made.mesh = MeshOver(made, positions);
      return made;
    });
  }

  MovingMeshPtr MeshOver(const Smooth& parts, std::vector<Vector3d> positions) const {
    const Origin origin{path(), place()};
    ContentKey content("built cage", {});
    content.Add(HashOfBytes(positions));
    return MakeSubdivided(origin, parts.refinement,
                          MakeMovingMesh(origin, content, parts.cage_faces,
                                         [cage = std::move(positions)] { return cage; }));
  }

  subdivision::Options options_;
  Lazy<Smooth> smooth_;
};

}  // namespace

NodePtr MakeSubdivision(const Origin& origin, const subdivision::Options& options,
                        NodePtr operand) {
  if (operand == nullptr) return operand;
  return std::make_shared<Subdivision>(origin, options, operand);
}

}  // namespace pliant
