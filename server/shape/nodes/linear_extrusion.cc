#include <algorithm>
#include <cmath>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/builder.h"
#include "server/shape/nodes/swept_mesh.h"

namespace pliant {
namespace {

ContentKey KeyOf(const LinearExtrusion& o) {
  return {"linear_extrude",
          {o.height.value(), o.center ? 1.0 : 0.0, o.twist.value(), o.scale[0].value(),
           o.scale[1].value(), static_cast<double>(o.slices), o.resolution.count,
           o.resolution.angle, o.resolution.size}};
}

// The length of the spiral that turns by `radians` while its radius changes evenly by the factor
// `scale`. Its wider end has radius 1, which is how OpenSCAD counts slices.
double SpiralLength(double radians, double scale) {
  const double narrow = std::min(scale, 1 / scale);
  const double pitch = (1 - narrow) / radians;
  if (1 - narrow < 1e-6 || pitch < 1e-9) return radians * (1 + narrow) / 2;
  const auto from_centre = [&](double radius) {
    return (radius * std::hypot(radius, pitch) / pitch + pitch * std::asinh(radius / pitch)) / 2;
  };
  return from_centre(1) - from_centre(narrow);
}

// OpenSCAD cuts the coordinates that a 2D boolean gives to a grid, towards zero. That decides
// whether a wall which was turned in the plane fuses with a solid that is flush with it, or stays a
// hairline off. To fuse the same walls and still keep ten digits, such corners go the same way, but
// only just further than snapping would undo.
void LeanTurnedCorners(const Node& profile, RegionMesh& mesh) {
  constexpr double kCellsPerUnit = 65536;
  constexpr double kLeanPerCell = 5e-11;
  PatchList list;
  profile.CollectPatches({}, list);
  if (list.patches.size() != profile.patch_count()) return;
  std::vector<bool> stays(mesh.positions.size());
  std::vector<bool> on_outline(mesh.positions.size());
  for (size_t i = 0; i < mesh.edges.size(); ++i) {
    const Eigen::Vector2d axis =
        list.patches[mesh.edge_sources[i]].placement.value().linear().col(0).head<2>().cwiseAbs();
    for (const uint32_t vertex : mesh.edges[i]) {
      on_outline[vertex] = true;
      if (axis.minCoeff() <= 1e-14 * axis.maxCoeff()) stays[vertex] = true;
    }
  }
  for (size_t i = 0; i < mesh.positions.size(); ++i) {
    if (stays[i] || !on_outline[i]) continue;
    const double size = mesh.positions[i].lpNorm<Eigen::Infinity>();
    for (double& coordinate : mesh.positions[i]) {
      const double cut = std::fmod(coordinate * kCellsPerUnit, 1);
      const bool on_grid = std::abs(cut - std::rint(cut)) < 1e-6;
      if (!on_grid) coordinate -= kLeanPerCell * size * cut;
    }
  }
}

class Extrusion final : public Sweep {
 public:
  Extrusion(const Place& place, const LinearExtrusion& options, NodePtr profile)
      : Sweep(place, KeyOf(options), std::move(profile)), options_(options) {}

  Eigen::Vector3d Apply(const Eigen::Vector3d& point, const Site& /*site*/,
                        Jacobian* jacobian) const override {
    const double level = point.z();
    const Eigen::Matrix2d turn = TurnAt(level);
    const Eigen::Vector2d scale = ScaleAt(level);
    const Eigen::Vector2d turned = turn * point.head<2>();
    const double rise = level + Start();
    if (jacobian != nullptr) {
      jacobian->topRows<2>() = scale.asDiagonal() * turn * jacobian->topRows<2>();
      AddMotion(options_.height, {0, 0, rise}, jacobian);
      AddMotion(options_.scale[0], {level * turned.x(), 0, 0}, jacobian);
      AddMotion(options_.scale[1], {0, level * turned.y(), 0}, jacobian);
      const Eigen::Vector3d clockwise(scale.x() * turned.y(), -scale.y() * turned.x(), 0);
      AddMotion(options_.twist, level * kRadians * clockwise, jacobian);
    }
    return {scale.x() * turned.x(), scale.y() * turned.y(), rise * options_.height.value()};
  }

  Eigen::Vector3d Invert(const Eigen::Vector3d& point) const override {
    const double level = point.z() / options_.height.value() - Start();
    const Eigen::Array2d scale = ScaleAt(level);
    const Eigen::Vector2d turned = (scale > 1e-12).select(point.head<2>().array() / scale, 0);
    const Eigen::Vector2d flat = TurnAt(level).transpose() * turned;
    return {flat.x(), flat.y(), level};
  }

  bool Bends() const override {
    return options_.twist.value() != 0 || options_.scale[0].value() != options_.scale[1].value();
  }

  double Depth(const Eigen::Vector3d& point) const override {
    const Eigen::Vector3d flat = Invert(point);
    double across = profile().Depth(flat);
    // Facets stray from a wall that is bent, or scaled unevenly.
    const double radius = flat.head<2>().norm();
    const double bend = std::abs(options_.twist.value()) * kRadians +
                        std::abs(options_.scale[0].value() - options_.scale[1].value());
    if (std::abs(across) <= radius * bend / SlicesFor(flat.head<2>())) across = 0;
    return std::min(across, options_.height.value() * std::min(flat.z(), 1 - flat.z()));
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    ASSIGN_OR_RETURN(const Region region, builder.RegionOf(profile()));
    RegionMesh mesh = region.ToMesh();
    if (!Bends() && profile().children().size() > 1) LeanTurnedCorners(profile(), mesh);
    Layers layers{.pinched = ScaleAt(1).prod() == 0};
    for (const Eigen::Vector2d& point : mesh.positions) {
      layers.slices = std::max(layers.slices, SlicesFor(point));
    }
    layers.place = [&](const Eigen::Vector2d& point, int layer) {
      return Apply({point.x(), point.y(), static_cast<double>(layer) / layers.slices}, {}, nullptr);
    };
    if (Bends()) layers.rising_diagonal = options_.twist.value() >= 0;
    return SweepSolid(mesh, layers, place(), builder.cancelled());
  }

 private:
  double Start() const { return options_.center ? -0.5 : 0; }

  Eigen::Vector2d ScaleAt(double level) const {
    return {std::lerp(1, options_.scale[0].value(), level),
            std::lerp(1, options_.scale[1].value(), level)};
  }

  Eigen::Matrix2d TurnAt(double level) const {
    const double degrees = options_.twist.value() * level;
    const double cosine = CosDegrees(degrees);
    const double sine = SinDegrees(degrees);
    return Eigen::Matrix2d{{cosine, sine}, {-sine, cosine}};
  }

  // As many as the path of `point` needs. The profile gets the most that any of its points needs.
  int SlicesFor(const Eigen::Vector2d& point) const {
    if (options_.slices > 0) return options_.slices;
    const auto [count, angle, size] = options_.resolution;
    const double height = options_.height.value();
    const double twist = std::abs(options_.twist.value());
    const Eigen::Vector2d scale = ScaleAt(1);
    const bool even = scale.x() == scale.y();
    double wanted = twist / 120;
    if (twist > 0) {
      const double around = point.norm() * SpiralLength(twist * kRadians, even ? scale.x() : 1);
      wanted =
          std::max(wanted, count > 0 ? twist * count / 360
                                     : std::min(twist / angle, std::hypot(around, height) / size));
    } else if (!even) {
      const double shift = (point - scale.cwiseProduct(point)).norm();
      wanted = std::max(wanted, count > 0 ? std::floor(count) : std::hypot(shift, height) / size);
    }
    return static_cast<int>(std::clamp(std::ceil(wanted), 1.0, 1e9));
  }

  LinearExtrusion options_;
};

}  // namespace

NodePtr MakeLinearExtrusion(const Place& place, const LinearExtrusion& options, NodePtr profile) {
  if (profile == nullptr || options.height.value() <= 0) return nullptr;
  return std::make_shared<Extrusion>(place, options, std::move(profile));
}

}  // namespace pliant
