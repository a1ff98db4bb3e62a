#include "server/shape/nodes/skinned.h"

#include <string>
#include <utility>

#include "server/geometry/faces.h"
#include "server/geometry/measures.h"
#include "server/shape/corner_fans.h"

namespace pliant {

FixedFaces FacesOfBody(const rig::Body& body) {
  const rig::Rig& rig = body.rig();
  std::vector<Edge> sharp;
  if (!rig.smoothing.empty()) {
    const Faces faces(rig.mesh.polygons);
    const EdgeTable edges(faces);
    const auto normal = [&](uint32_t side) {
      return AreaNormal(body.rest_positions(), body.triangles()[faces.FaceOf(side)]);
    };
    for (uint32_t edge = 0; edge < edges.size(); ++edge) {
      if (edges[edge].size() != 2) continue;
      const uint32_t a = edges[edge][0];
      const uint32_t b = edges[edge][1];
      if (rig.smoothing[a] == rig.smoothing[faces.Next(b)] ||
          rig.smoothing[b] == rig.smoothing[faces.Next(a)]) {
        continue;
      }
      // Sharp edges are drawn as lines, and a model with flat shading would be all lines.
      if (normal(a).dot(normal(b)) < kSmoothCosine * normal(a).norm() * normal(b).norm()) {
        sharp.push_back(
            {std::min(faces.From(a), faces.To(a)), std::max(faces.From(a), faces.To(a))});
      }
    }
  }
  const auto& [positions, corners, face_starts] = rig.mesh.polygons;
  return {static_cast<uint32_t>(positions.size()),
          AttributedMesh{{{}, corners, face_starts}, rig.mesh.uvs, rig.mesh.colors},
          std::move(sharp)};
}

Skinned::Skinned(const Origin& origin, ContentKey key, std::shared_ptr<const FixedFaces> faces,
                 Posing posing)
    : MovingMesh(origin, key, std::move(faces)),
      posed_(std::move(posing.body), std::move(posing.flesh), std::move(posing.pose)),
      levers_(std::move(posing.levers)),
      first_parameter_(posing.first_parameter) {}

Eigen::Vector3d Skinned::VertexAt(uint32_t vertex, double weight, Jacobian* jacobian) const {
  const Eigen::Vector3d skinned = rig::SkinPoint(posed_.body().rig().InfluencesOf(vertex),
                                                 posed_.matrices(), posed_.MorphedAt(vertex));
  Eigen::Vector3d point = posed_.corrects() ? posed_.positions()[vertex] : skinned;
  if (jacobian == nullptr) return point;
  skin_rates_.Get([&] { return rig::SkinRates(posed_, levers_, first_parameter_); })
      .Add(vertex, point - skinned, weight, *jacobian);
  if (posed_.corrects()) {
    correction_rates_.Get([&] { return rig::CorrectionRates(posed_, levers_, first_parameter_); })
        .Add(vertex, weight, *jacobian);
  }
  return point;
}

absl::Status Skinned::Check() const {
  if (posed_.status().ok()) return absl::OkStatus();
  return ErrorAt(place(), std::string(posed_.status().message()));
}

void Skinned::AddWarnings(std::vector<Diagnostic>& warnings) const {
  for (const std::string& notice : posed_.notices()) {
    warnings.push_back(MakeDiagnostic(Diagnostic::Severity::kWarning, place(), notice));
  }
}

}  // namespace pliant
