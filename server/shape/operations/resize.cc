#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/operations/operand.h"
#include "server/shape/operations/operation.h"
#include "server/shape/operations/operations.h"

namespace pliant {
namespace {

using Eigen::Vector3d;

// Its survey holds the operand's lowest and highest vertex along each axis in turn. Each patch of
// the operand stays a patch, so seams and colours stay too.
class Resize final : public Operation {
 public:
  // For each axis, `followers` has a bit for every axis that scales as it does.
  Resize(const Origin& origin, const Dual3& size, const std::array<unsigned, 3>& followers,
         const NodePtr& operand)
      : Operation(operand->dimension(), origin,
                  {"resize",
                   {size[0].value(), size[1].value(), size[2].value(),
                    static_cast<double>(followers[0] + 8 * followers[1] + 64 * followers[2])}},
                  {operand}, size, operand->patch_count()),
        followers_(followers) {}

  void CollectPatches(const Patch& above, PatchList& list) const override {
    CollectOperands(list);
    if (list.TooLarge() || list.TooSlow()) return;
    const auto& parts = parts_.Get([&] {
      std::vector<std::unique_ptr<Part>> made;
      for (const Patch& patch : patches()) made.push_back(std::make_unique<Part>(*this, patch));
      return made;
    });
    for (size_t i = 0; i < parts.size(); ++i) {
      Patch here = above;
      if (!here.color) here.color = patches()[i].color;
      parts[i]->CollectPatches(here, list);
      list.bytes += sizeof(Part);
    }
  }

  absl::StatusOr<Solid> BuildSolid(Builder& builder) const override {
    RETURN_IF_ERROR(builder.SurveyOf(*this).status());
    ASSIGN_OR_RETURN(const Solid solid, builder.SolidOf(*children().front()));
    return solid.Transformed(Eigen::Affine3d(Eigen::Scaling(Factors())));
  }

  absl::StatusOr<Region> BuildRegion(Builder& builder) const override {
    RETURN_IF_ERROR(builder.SurveyOf(*this).status());
    ASSIGN_OR_RETURN(const Region region, builder.RegionOf(*children().front()));
    return region.Transformed(Eigen::Affine2d(Eigen::Scaling(Factors().x(), Factors().y())));
  }

 private:
  class Part final : public Primitive {
   public:
    Part(const Resize& whole, const Patch& patch)
        : Primitive(whole.dimension(),
                    {ExtendPath(whole.path(), patch.primitive->path()), whole.place()}, {"", {}}),
          whole_(whole),
          patch_(patch) {}

    const Operation* operation() const override { return &whole_; }
    Vector3d Locate(const Site& site, Jacobian* jacobian) const override {
      return whole_.Locate(site, jacobian);
    }
    Site SiteAt(const Vector3d& point) const override { return whole_.SiteOn(patch_, point); }
    int Detail() const override {
      return std::max(patch_.primitive->Detail(), patch_.IsCurved() ? kCurvedDetail : 0);
    }
    double Depth(const Vector3d& point) const override { return whole_.Depth(point); }
    PolygonMesh Tessellate() const override { return {}; }  // The whole is built at once.

   private:
    const Resize& whole_;
    const Patch& patch_;
  };

  absl::StatusOr<Survey> Derive(Builder& builder) const override {
    ASSIGN_OR_RETURN(Cloud cloud, Cloud::Build(MembersOf(0), patches(), builder));
    const std::vector<Vector3d>& points = cloud.points();
    Survey extremes;
    for (int axis = 0; axis < 3 && !points.empty(); ++axis) {
      const auto [lowest, highest] = std::ranges::minmax_element(
          points, {}, [&](const Vector3d& point) { return point[axis]; });
      for (const auto& extreme : {lowest, highest}) {
        extremes.mesh.positions.push_back(*extreme);
        extremes.constructions.push_back(cloud.At(extreme - points.begin()).construction);
      }
    }
    return extremes;
  }

  bool HasExtremes() const { return survey().constructions.size() == 6; }

  Vector3d Factors() const override {
    Vector3d factors = Vector3d::Ones();
    const std::vector<Vector3d>& extremes = survey().mesh.positions;
    for (size_t axis = 0; axis < 3 && HasExtremes(); ++axis) {
      const double extent = (extremes[2 * axis + 1] - extremes[2 * axis])[static_cast<int>(axis)];
      for (unsigned i = 0; i < 3 && extent > 0; ++i) {
        if ((followers_[axis] >> i & 1U) != 0) factors[i] = arguments()[axis].value() / extent;
      }
    }
    return factors;
  }

  Site SiteOn(const Patch& patch, const Vector3d& point) const {
    ConstructionPtr step = Construction::Of(
        Anchor{patch.primitive->path(), patch.SiteAt(point.cwiseQuotient(Factors()))});
    const std::vector<ConstructionPtr>& extremes = survey().constructions;
    for (size_t axis = 0; axis < 3 && HasExtremes(); ++axis) {
      if (followers_[axis] == 0) continue;
      step = Construction::Of(Construction::Kind::kStretch,
                              {step, extremes[2 * axis], extremes[2 * axis + 1]},
                              {static_cast<double>(axis), static_cast<double>(followers_[axis])});
    }
    return {.coordinates = point, .construction = std::move(step)};
  }

  std::array<unsigned, 3> followers_;
  Lazy<std::vector<std::unique_ptr<Part>>> parts_;
};

}  // namespace

NodePtr MakeResize(const Origin& origin, const Dual3& size, const std::array<bool, 3>& automatic,
                   NodePtr operand) {
  if (operand == nullptr) return operand;
  const std::span<const Dual> sizes(size.data(), operand->dimension());
  const auto largest = std::ranges::max_element(sizes, {}, &Dual::value);
  std::array<unsigned, 3> followers = {0, 0, 0};
  for (unsigned axis = 0; axis < sizes.size(); ++axis) {
    if (size[axis].value() > 0) {
      followers[axis] |= 1U << axis;
    } else if (automatic[axis] && largest->value() > 0) {
      followers[largest - sizes.begin()] |= 1U << axis;
    }
  }
  return std::make_shared<Resize>(origin, size, followers, operand);
}

}  // namespace pliant
