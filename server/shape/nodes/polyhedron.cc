#include "server/shape/nodes/polyhedron.h"

#include <algorithm>
#include <tuple>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/faces.h"
#include "server/geometry/lazy.h"
#include "server/geometry/measures.h"
#include "server/geometry/repair/repair.h"
#include "server/shape/nodes/bent_faces.h"
#include "server/shape/nodes/point_list.h"

namespace pliant {
namespace {

class Polyhedron final : public PointList {
 public:
  Polyhedron(const Origin& origin, std::vector<Dual3> points, Loops faces)
      : PointList(3, origin, std::move(points), std::move(faces)) {}

  Site SiteAt(const Eigen::Vector3d& point) const override {
    return SiteOf(Triangles(), Tree().Nearest(point));
  }

  double Depth(const Eigen::Vector3d& point) const override {
    if (Triangles().triangles.empty()) return -HUGE_VAL;
    const double distance = (Tree().Nearest(point).position - point).norm();
    return std::abs(WindingNumber(Triangles(), point)) > 0.5 ? distance : -distance;
  }

  PolygonMesh Tessellate() const override { return Mend().mesh; }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    return Mend().opening.ok() ? Primitive::BuildSolid(builder) : Solid();
  }

  PolygonMesh AsListed() const {
    PolygonMesh mesh{.positions = Positions()};
    for (const std::vector<uint32_t>& face : loops()) {
      mesh.corners.insert(mesh.corners.end(), face.rbegin(), face.rend());
      mesh.AddFace({});
    }
    return mesh;
  }

  // `combined` tells whether an operation takes it as a solid.
  std::optional<Diagnostic> Warning(bool combined) const {
    const auto warning = [&](const std::string& message) {
      return MakeDiagnostic(Diagnostic::Severity::kWarning, place(), "polyhedron: " + message);
    };
    if (Mend().turned) {
      return warning("some faces ran the other way round than their neighbours, and were turned");
    }
    if (!combined || Mend().opening.ok()) return std::nullopt;
    return warning(absl::StrCat("booleans leave it out, because it is not closed: it ",
                                Mend().opening.message()));
  }

 private:
  struct Mended {
    PolygonMesh mesh;
    absl::Status opening;  // From Seal.
    bool turned = false;
  };

  const Mended& Mend() const {
    return mended_.Get([&] {
      Mended mended{PolygonsOf(Welded())};
      PolygonMesh& mesh = mended.mesh;
      Health health = CheckHealth(mesh);
      if (!health.HasVolume() && mesh.face_count() > 0) {
        absl::StatusOr<PolygonMesh> sealed = Seal(mesh);
        mended.opening = sealed.status();
        if (!sealed.ok()) return mended;
        mended.turned = health.misoriented_edges > 0;
        mesh = *std::move(sealed);
        health = CheckHealth(mesh);
      }
      if (health.orientation == Orientation::kInward) {
        for (size_t i = 0; i < mesh.corners.size(); i += 3) {
          std::swap(mesh.corners[i + 1], mesh.corners[i + 2]);
        }
      }
      return mended;
    });
  }

  const TriangleMesh& Triangles() const {
    return triangles_.Get([&] { return TriangulateLikeOpenScad(AsListed()); });
  }

  const TriangleTree& Tree() const {
    return *tree_.Get([&] { return std::make_unique<TriangleTree>(Triangles()); });
  }

  // Without unused points, points given twice, or the triangles that those collapse.
  TriangleMesh Welded() const {
    TriangleMesh welded;
    absl::flat_hash_map<std::array<double, 3>, uint32_t> indices;
    const std::vector<Eigen::Vector3d>& positions = Triangles().positions;
    for (Triangle triangle : Triangles().triangles) {
      const auto& [a, b, c] = triangle;
      if (positions[a] == positions[b] || positions[b] == positions[c] ||
          positions[c] == positions[a]) {
        continue;
      }
      for (uint32_t& vertex : triangle) {
        const Eigen::Vector3d& p = positions[vertex];
        const auto [entry, added] = indices.try_emplace({p.x(), p.y(), p.z()}, indices.size());
        if (added) welded.positions.push_back(p);
        vertex = entry->second;
      }
      welded.triangles.push_back(triangle);
    }
    return welded;
  }

  Lazy<TriangleMesh> triangles_;
  Lazy<std::unique_ptr<TriangleTree>> tree_;
  Lazy<Mended> mended_;
};

// An operation that is its own patch, such as a hull, works on its members' faces as they are.
bool TakesMeshes(const Node& node) {
  if (node.children().empty() || dynamic_cast<const Primitive*>(&node) == nullptr) return false;
  PatchList list;
  node.CollectPatches({}, list);
  return !list.patches.empty() && list.patches.front().primitive == &node;
}

void CollectWarnings(const Node& node, bool combined, std::vector<Diagnostic>& warnings) {
  constexpr size_t kMostWarnings = 20;
  if (warnings.size() >= kMostWarnings) return;
  node.AddWarnings(warnings);
  if (const auto* polyhedron = dynamic_cast<const Polyhedron*>(&node)) {
    const std::optional<Diagnostic> warning = polyhedron->Warning(combined);
    const auto is_there = [&](const Diagnostic& other) {
      return std::tie(other.line, other.column, other.file) ==
             std::tie(warning->line, warning->column, warning->file);
    };
    if (warning && std::ranges::none_of(warnings, is_there)) warnings.push_back(*warning);
  }
  if (TakesMeshes(node)) {
    std::vector<Member> members;
    for (const NodePtr& child : node.children()) {
      child->CollectMembers({child.get(), Eigen::Affine3d::Identity(), 0}, members);
    }
    for (const Member& member : members) CollectWarnings(*member.node, false, warnings);
    return;
  }
  combined = combined || node.children().size() > 1;
  for (const NodePtr& child : node.children()) CollectWarnings(*child, combined, warnings);
}

}  // namespace

NodePtr MakePolyhedron(const Origin& origin, std::vector<Dual3> points,
                       std::vector<std::vector<uint32_t>> faces) {
  std::erase_if(faces, [](const auto& face) { return face.size() < 3; });
  if (faces.empty()) return nullptr;
  return std::make_shared<Polyhedron>(origin, std::move(points), std::move(faces));
}

bool IsPolyhedron(const Primitive& primitive) {
  return dynamic_cast<const Polyhedron*>(&primitive) != nullptr;
}

PolygonMesh FacesAsListed(const Primitive& polyhedron) {
  return dynamic_cast<const Polyhedron&>(polyhedron).AsListed();
}

std::vector<Diagnostic> AllDiagnostics(const Scene& scene) {
  std::vector<Diagnostic> warnings;
  if (scene.root != nullptr) CollectWarnings(*scene.root, false, warnings);
  warnings.insert(warnings.begin(), scene.diagnostics.begin(), scene.diagnostics.end());
  return warnings;
}

}  // namespace pliant
