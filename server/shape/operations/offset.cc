#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/operations/operand.h"
#include "server/shape/operations/operation.h"
#include "server/shape/operations/operations.h"

namespace pliant {
namespace {

using Eigen::Vector3d;
using Join = Offsetting::Join;
using Kind = Construction::Kind;

constexpr double kStraightSine = 1e-6;
constexpr double kLeastMiterSpread = 2e-12;  // So a miter is at most a million distances long.

// Moves each side, and joins the moved sides. The result is where that curve winds anticlockwise
// (Chen and McMains 2005).
class Offset final : public Operation {
 public:
  Offset(const Origin& origin, const Offsetting& options, const NodePtr& operand)
      : Operation(2, origin,
                  {"offset",
                   {options.distance.value(), static_cast<double>(options.join),
                    static_cast<double>(options.segments)}},
                  {operand}, {options.distance, 0, 0}),
        join_(options.join),
        segments_(options.join == Join::kRound ? options.segments : 0) {}

  int Detail() const override { return Operation::Detail() + std::min(segments_, 1'000'000'000); }

 private:
  double distance() const { return arguments()[0].value(); }

  absl::StatusOr<Survey> Derive(Builder& builder) const override {
    ASSIGN_OR_RETURN(const std::vector<Loop> outlines, OutlinesOf(Whole(), patches(), builder));
    std::vector<Loop> moved;
    int64_t room = CurrentLimits().mesh_faces;
    for (const Loop& outline : outlines) {
      Loop& loop = moved.emplace_back();
      const size_t n = outline.size();
      for (size_t i = 0; i < n; ++i) {
        if (std::ssize(loop) + segments_ > room) {
          return OverLimit("the offset is over", &Limits::mesh_faces);
        }
        AddJoin(outline[(i + n - 1) % n], outline[i], outline[(i + 1) % n], loop);
      }
      room -= std::ssize(loop);
    }
    ASSIGN_OR_RETURN(const std::vector<Loop> filled, FillLoops(moved));
    return SurveyOfLoops(filled);
  }

  void AddJoin(const Corner& before, const Corner& here, const Corner& after, Loop& loop) const {
    const Vector3d in = (here.position - before.position).normalized();
    const Vector3d out = (after.position - here.position).normalized();
    const double sine = in.cross(out).z();
    const double cosine = in.dot(out);
    const auto add = [&](Kind kind, std::initializer_list<const Corner*> inputs,
                         Construction::Numbers numbers) {
      loop.push_back(Corner::Of(kind, inputs, std::move(numbers), distance()));
    };
    const bool straight = std::abs(sine) < kStraightSine && cosine > 0;
    const bool folds = sine * distance() < 0;
    const bool pointed = join_ == Join::kMiter && !folds && 1 + cosine >= kLeastMiterSpread;
    if (straight || pointed || distance() == 0) {
      add(Kind::kMiter, {&before, &here, &after}, {});
    } else if (folds) {
      add(Kind::kBeside, {&before, &here}, {1, 0});
      loop.push_back(here);
      add(Kind::kBeside, {&here, &after}, {0, 0});
    } else if (join_ == Join::kRound) {
      // As in OpenSCAD, whole steps come first, and the last one takes what is left.
      const double steps = StepsInCircle();
      const double turn = std::abs(std::atan2(sine, cosine));
      const int64_t count = std::max<int64_t>(1, std::llround(steps / kFullTurn * turn));
      const double step = std::copysign(kFullTurn / steps, distance());
      for (int64_t i = 0; i < count; ++i) {
        add(Kind::kBeside, {&before, &here}, {1, static_cast<double>(i) * step});
      }
      add(Kind::kBeside, {&here, &after}, {0, 0});
    } else {
      add(Kind::kChamfer, {&before, &here, &after}, {0});
      add(Kind::kChamfer, {&before, &here, &after}, {1});
    }
  }

  // OpenSCAD gets there by way of the arc's sag, which is at most a quarter of the radius. The
  // rounding on that way decides how many steps a corner of two and a half gets.
  double StepsInCircle() const {
    if (segments_ > 10'000) return segments_;
    const double radius = std::abs(distance());
    const double sag = radius * std::min(1 - CosDegrees(180.0 / segments_), 0.25);
    return std::numbers::pi / std::acos(1 - sag / radius);
  }

  static constexpr double kFullTurn = 2 * std::numbers::pi;

  Join join_;
  int segments_;
};

}  // namespace

NodePtr MakeOffset(const Origin& origin, const Offsetting& options, NodePtr operand) {
  if (operand == nullptr) return operand;
  return std::make_shared<Offset>(origin, options, operand);
}

}  // namespace pliant
