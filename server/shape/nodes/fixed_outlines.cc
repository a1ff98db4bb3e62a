#include "server/shape/nodes/fixed_outlines.h"

#include <numeric>
#include <utility>

#include "server/shape/node.h"

namespace pliant {
namespace {

TriangleMesh SidesOf(const PolygonMesh& outlines) {
  TriangleMesh sides{.positions = outlines.positions};
  for (size_t i = 0; i < outlines.face_count(); ++i) {
    uint32_t from = outlines.face(i).back();
    for (const uint32_t to : outlines.face(i)) {
      sides.triangles.push_back({std::exchange(from, to), to, to});
    }
  }
  return sides;
}

ContentKey KeyOf(const FixedOutlines& outlines) {
  ContentKey key("outlines", {});
  key.Add(outlines.key());
  return key;
}

class OutlinesNode final : public Primitive {
 public:
  OutlinesNode(const Origin& origin, std::shared_ptr<const FixedOutlines> outlines)
      : Primitive(2, origin, KeyOf(*outlines)), outlines_(std::move(outlines)) {}

  Eigen::Vector3d Locate(const Site& site, Jacobian* /*jacobian*/) const override {
    Eigen::Vector3d point = site.coordinates;
    if (site.corners[0] != 0 && site.corners[0] != Stamp()) {
      point.head<2>() = outlines_->Nearest(point.head<2>());
    }
    return point;
  }

  // The first corner is 0 off the outlines, and on them says which ones they were.
  Site SiteAt(const Eigen::Vector3d& point) const override {
    const Eigen::Vector2d flat = point.head<2>();
    const bool on = (outlines_->Nearest(flat) - flat).norm() <= 1e-9 * (1 + flat.norm());
    return {.coordinates = point, .corners = {on ? Stamp() : 0, 0, 0}};
  }

  double Depth(const Eigen::Vector3d& point) const override {
    const Eigen::Vector2d flat = point.head<2>();
    const double distance = (outlines_->Nearest(flat) - flat).norm();
    return outlines_->Contains(flat) ? distance : -distance;
  }

  int Detail() const override { return static_cast<int>(outlines_->mesh().positions.size()); }
  PolygonMesh Tessellate() const override { return outlines_->mesh(); }

 private:
  uint32_t Stamp() const { return static_cast<uint32_t>(outlines_->key()) | 1U; }

  std::shared_ptr<const FixedOutlines> outlines_;
};

}  // namespace

FixedOutlines::Sides::Sides(const PolygonMesh& outlines) : mesh(SidesOf(outlines)), tree(mesh) {}

FixedOutlines::FixedOutlines(const std::vector<Outline>& outlines) {
  ContentKey key("", {});
  for (const Outline& outline : outlines) {
    if (outline.size() < 3) continue;
    std::vector<uint32_t> face(outline.size());
    std::iota(face.begin(), face.end(), mesh_.positions.size());
    mesh_.AddFace(face);
    key.Add(uint64_t{outline.size()});
    for (const Eigen::Vector2d& point : outline) {
      mesh_.positions.emplace_back(point.x(), point.y(), 0);
      key.Add(point.x());
      key.Add(point.y());
    }
  }
  key_ = key.hash();
}

Eigen::Vector2d FixedOutlines::Nearest(const Eigen::Vector2d& point) const {
  const Sides& sides = *sides_.Get([&] { return std::make_unique<Sides>(mesh_); });
  return sides.tree.Nearest({point.x(), point.y(), 0}).position.head<2>();
}

bool FixedOutlines::Contains(const Eigen::Vector2d& point) const {
  bool inside = false;
  for (size_t i = 0; i < mesh_.face_count(); ++i) {
    Eigen::Vector2d a = mesh_.positions[mesh_.face(i).back()].head<2>() - point;
    for (const uint32_t vertex : mesh_.face(i)) {
      const Eigen::Vector2d b = mesh_.positions[vertex].head<2>() - point;
      inside ^= (a.y() > 0) != (b.y() > 0) && (a.x() * b.y() > a.y() * b.x()) == (b.y() > 0);
      a = b;
    }
  }
  return inside;
}

size_t FixedOutlines::bytes() const {
  constexpr size_t kBytesPerPoint = 160;
  return sizeof(*this) + kBytesPerPoint * mesh_.positions.size();
}

NodePtr MakeFixedOutlines(const Origin& origin, std::shared_ptr<const FixedOutlines> outlines) {
  if (outlines->mesh().positions.empty()) return nullptr;
  return std::make_shared<OutlinesNode>(origin, std::move(outlines));
}

}  // namespace pliant
