#include "server/shape/nodes/corrected.h"

#include <algorithm>
#include <memory>
#include <numeric>
#include <string>

#include "absl/strings/str_cat.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/volume/evenness.h"
#include "server/geometry/volume/trace.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using VertexField = std::vector<Vector3d>;

constexpr char kCorrectionName[] = "correct_volume(): ";

// What a correction needs of a mesh's faces.
struct EnclosedFaces {
  size_t bytes() const { return enclosure.bytes() + (split != given ? split->bytes() : 0); }

  std::shared_ptr<const FixedFaces> given;
  std::shared_ptr<const FixedFaces> split;  // Its triangles, in their order.
  volume::Enclosure enclosure;
};
using EnclosedFacesPtr = std::shared_ptr<const EnclosedFaces>;

std::shared_ptr<const FixedFaces> AsTriangles(const std::shared_ptr<const FixedFaces>& faces) {
  const AttributedMesh& given = faces->mesh();
  if (given.polygons.corners.size() == 3 * given.polygons.face_count()) return faces;
  AttributedMesh split;
  for (const Triangle& corners : faces->CornerTriangles()) {
    for (const uint32_t corner : corners) {
      split.polygons.corners.push_back(given.polygons.corners[corner]);
      if (!given.uvs.empty()) split.uvs.push_back(given.uvs[corner]);
      if (!given.colors.empty()) split.colors.push_back(given.colors[corner]);
    }
    split.polygons.AddFace({});
  }
  return std::make_shared<FixedFaces>(faces->vertex_count(), std::move(split),
                                      faces->sharp_edges());
}

absl::StatusOr<EnclosedFacesPtr> EnclosedFacesOf(const MovingMesh& mesh, volume::Holes holes,
                                                 const SharedParts& parts) {
  const std::shared_ptr<const FixedFaces>& faces = mesh.faces();
  // The result holds the faces, so no others can take their address while it lives.
  ContentKey key("enclosed faces", {static_cast<double>(holes)});
  key.Add(uint64_t{reinterpret_cast<uintptr_t>(faces.get())});
  return parts.Get<EnclosedFaces>(key.hash(), [&]() -> absl::StatusOr<EnclosedFacesPtr> {
    ASSIGN_OR_RETURN(volume::Enclosure enclosure,
                     volume::Enclosure::Of(faces->vertex_count(), faces->triangles(), holes));
    return std::make_shared<const EnclosedFaces>(
        EnclosedFaces{faces, AsTriangles(faces), std::move(enclosure)});
  });
}

// A mesh that is given to a correction.
struct EnclosedMesh {
  MovingMeshPtr mesh;
  EnclosedFacesPtr faces;
};

ContentKey KeyOfCorrection(const VolumeCorrection& correction) {
  ContentKey key("correct_volume", {});
  key.Add(correction.key);
  return key;
}

// One of the `count` columns of a result of MovingMesh::Motions.
VertexField ColumnOfMotions(const std::vector<double>& motions, size_t column, size_t count) {
  VertexField field(motions.size() / count / 3);
  for (size_t vertex = 0; vertex < field.size(); ++vertex) {
    field[vertex] = Vector3d::Map(&motions[(vertex * count + column) * 3]);
  }
  return field;
}

bool IsStill(const VertexField& velocities) {
  return std::ranges::all_of(velocities, [](const Vector3d& v) { return v.isZero(0); });
}

class Corrected final : public MovingMesh {
 public:
  Corrected(const Origin& origin, VolumeCorrection correction, EnclosedMesh given,
            EnclosedMesh rest)
      : MovingMesh(origin, KeyOfCorrection(correction), given.faces->split,
                   rest.mesh != nullptr ? std::vector<NodePtr>{given.mesh, rest.mesh}
                                        : std::vector<NodePtr>{given.mesh}),
        correction_(std::move(correction)),
        given_(std::move(given)),
        rest_(std::move(rest)) {}

  Vector3d VertexAt(uint32_t vertex, double weight, Jacobian* jacobian) const override {
    if (jacobian != nullptr) {
      for (const auto& [parameter, velocities] : Columns(static_cast<int>(jacobian->cols()))) {
        jacobian->col(parameter) += weight * velocities[vertex];
      }
    }
    return vertices()[vertex];
  }

  absl::Status Check() const override {
    RETURN_IF_ERROR(MovingMesh::Check());
    const absl::Status& status = Result().report.status();
    if (status.ok()) return status;
    return ErrorAt(place(), absl::StrCat(kCorrectionName, status.message()));
  }

  void AddWarnings(std::vector<Diagnostic>& warnings) const override {
    if (!Result().report.ok()) return;
    for (const std::string& notice : Result().report->notices) {
      warnings.push_back(
          MakeDiagnostic(Diagnostic::Severity::kWarning, place(), kCorrectionName + notice));
    }
  }

  // Its sites are those of the given mesh, so they outlast whatever those do.
  Site SiteOn(uint32_t triangle, const Vector3d& weights) const override {
    return given_.mesh->SiteOn(triangle, weights);
  }
  std::optional<Site> OwnSite(const Site& site) const override {
    return given_.mesh->OwnSite(site);
  }

 private:
  struct Outcome {
    absl::StatusOr<volume::Report> report;
    VertexField positions;           // Those of the given mesh, if the correction failed.
    std::vector<double> controlled;  // The weights that the controls give.
    std::vector<double> evening;     // Empty unless it is even.
    std::vector<double> weights;     // The product of the two.
  };
  using Column = std::pair<int, VertexField>;

  // The mesh that the controls are placed on.
  const MovingMesh& Ground() const { return *(rest_.mesh != nullptr ? rest_ : given_).mesh; }

  VertexField MakeVertices() const override { return Result().positions; }

  const Outcome& Result() const {
    return outcome_.Get([&] {
      Outcome outcome;
      outcome.positions = given_.mesh->vertices();
      outcome.report = Run(outcome);
      return outcome;
    });
  }

  absl::StatusOr<volume::Report> Run(Outcome& outcome) const {
    const CorrectionNumbers& numbers = correction_.numbers;
    ASSIGN_OR_RETURN(outcome.weights, volume::WeightsAt(numbers.setup.controls, Ground().vertices(),
                                                        numbers.weights));
    if (correction_.even) {
      outcome.controlled = outcome.weights;
      outcome.evening = volume::EvenFactors(faces()->triangles(), Ground().vertices());
      for (size_t i = 0; i < outcome.weights.size(); ++i) outcome.weights[i] *= outcome.evening[i];
    }
    const double target = rest_.mesh != nullptr
                              ? rest_.faces->enclosure.Volume(rest_.mesh->vertices())
                              : numbers.volume;
    return volume::Correct(given_.faces->enclosure, target, outcome.weights, numbers.setup.options,
                           outcome.positions);
  }

  // The velocities of the vertices, for each parameter that moves them.
  const std::vector<Column>& Columns(int parameter_count) const {
    return columns_.Get([&] {
      // The children's motions come a few parameters at a time, as most may turn out to be zero.
      constexpr int kBatch = 16;
      const volume::Trace trace = Retrace();
      VertexField rest_gradient;
      if (rest_.mesh != nullptr)
        rest_gradient = rest_.faces->enclosure.Gradient(Ground().vertices());
      std::vector<Column> columns;
      for (int first = 0; first < parameter_count; first += kBatch) {
        std::vector<int> batch(std::min(kBatch, parameter_count - first));
        std::iota(batch.begin(), batch.end(), first);
        const std::vector<double> given = given_.mesh->Motions(batch, parameter_count);
        std::vector<double> rest;
        if (rest_.mesh != nullptr) rest = rest_.mesh->Motions(batch, parameter_count);
        for (size_t k = 0; k < batch.size(); ++k) {
          VertexField velocities = ColumnOfMotions(given, k, batch.size());
          const VertexField ground = ColumnOfMotions(rest.empty() ? given : rest, k, batch.size());
          const CorrectionNumbers* rates = RatesFor(batch[k]);
          if (rates == nullptr && IsStill(velocities) && IsStill(ground)) continue;
          if (Result().report.ok()) Push(trace, rates, ground, rest_gradient, velocities);
          columns.emplace_back(batch[k], std::move(velocities));
        }
      }
      return columns;
    });
  }

  const CorrectionNumbers* RatesFor(int parameter) const {
    for (const auto& [index, rates] : correction_.rates) {
      if (index == parameter) return &rates;
    }
    return nullptr;
  }

  // A trace is several times the size of the mesh, so it is made only for derivatives, and not
  // kept.
  volume::Trace Retrace() const {
    const bool shares_move = std::ranges::any_of(correction_.rates, [](const auto& rates) {
      return !rates.second.setup.options.shares.isZero(0);
    });
    volume::Trace trace = shares_move ? volume::Trace::WithIdleAxes() : volume::Trace();
    if (!Result().report.ok()) return trace;
    VertexField positions = given_.mesh->vertices();
    // It has succeeded once.
    volume::Correct(given_.faces->enclosure, Result().report->target_volume, Result().weights,
                    correction_.numbers.setup.options, positions, &trace)
        .IgnoreError();
    return trace;
  }

  // Takes the given mesh's `velocities` through the correction. `ground` are those of Ground(), and
  // `given_rates` is null if the arguments do not change.
  void Push(const volume::Trace& trace, const CorrectionNumbers* given_rates,
            const VertexField& ground, const VertexField& rest_gradient,
            VertexField& velocities) const {
    const CorrectionNumbers& numbers = correction_.numbers;
    const CorrectionNumbers& rates = given_rates != nullptr ? *given_rates : correction_.still;
    std::vector<double> weight_rates;
    if (given_rates != nullptr || !IsStill(ground)) {
      weight_rates =
          volume::WeightRatesAt(numbers.setup.controls, rates.setup.controls, Ground().vertices(),
                                ground, numbers.weights, rates.weights);
    }
    if (correction_.even && !weight_rates.empty()) {
      const Outcome& result = Result();
      const std::vector<double> evening_rates = volume::EvenFactorRates(
          faces()->triangles(), Ground().vertices(), result.evening, ground);
      for (size_t i = 0; i < weight_rates.size(); ++i) {
        weight_rates[i] =
            weight_rates[i] * result.evening[i] + result.controlled[i] * evening_rates[i];
      }
    }
    double target_rate = rates.volume;
    for (size_t i = 0; i < rest_gradient.size(); ++i)
      target_rate += rest_gradient[i].dot(ground[i]);
    trace.Push({target_rate, rates.setup.options.shares, rates.setup.options.frame}, weight_rates,
               velocities);
  }

  VolumeCorrection correction_;
  EnclosedMesh given_;
  EnclosedMesh rest_;  // Its mesh may be null.
  Lazy<Outcome> outcome_;
  Lazy<std::vector<Column>> columns_;
};

absl::Status CheckSameFaces(const FixedFaces& faces, const FixedFaces& rest) {
  if (faces.key() == rest.key()) return absl::OkStatus();
  const size_t count = faces.mesh().polygons.face_count();
  const size_t rest_count = rest.mesh().polygons.face_count();
  const std::string difference =
      faces.vertex_count() == rest.vertex_count() && count == rest_count
          ? "its faces join other vertices, come in another order or are mirrored"
          : absl::StrCat("it has ", rest.vertex_count(), " vertices and ", rest_count,
                         " faces, and the first child has ", faces.vertex_count(), " and ", count);
  return absl::InvalidArgumentError(
      absl::StrCat("the rest shape has another topology: ", difference,
                   "; give the same shape at rest, or a volume"));
}

}  // namespace

absl::StatusOr<MovingMeshPtr> MakeCorrected(const Origin& origin, VolumeCorrection correction,
                                            MovingMeshPtr mesh, MovingMeshPtr rest,
                                            const SharedParts& parts) {
  const size_t weights = correction.numbers.weights.size();
  if (weights > 0 && weights != mesh->faces()->vertex_count()) {
    return absl::InvalidArgumentError(absl::StrCat("there are ", weights, " weights for ",
                                                   mesh->faces()->vertex_count(),
                                                   " vertices; give one for each"));
  }
  EnclosedMesh given{std::move(mesh)};
  ASSIGN_OR_RETURN(given.faces, EnclosedFacesOf(*given.mesh, correction.holes, parts));
  EnclosedMesh at_rest{std::move(rest)};
  if (at_rest.mesh != nullptr) {
    RETURN_IF_ERROR(CheckSameFaces(*given.mesh->faces(), *at_rest.mesh->faces()));
    ASSIGN_OR_RETURN(at_rest.faces, EnclosedFacesOf(*at_rest.mesh, correction.holes, parts));
  }
  return MovingMeshPtr(std::make_shared<Corrected>(origin, std::move(correction), std::move(given),
                                                   std::move(at_rest)));
}

}  // namespace pliant
