#include "server/geometry/rig/blend.h"

#include <algorithm>
#include <set>

#include "absl/container/flat_hash_map.h"
#include "server/geometry/rig/body.h"

namespace pliant::rig {
namespace {

using Eigen::Vector3d;

// A blend just before its joint takes its pose, or just after. Its places are measured from where
// the joint was before, which keeps their digits far from the origin.
struct Stage {
  Stage(const Body& body, const Blend& blend, const PosePair& poses, bool after) {
    const Skeleton& skeleton = body.skeleton();
    const auto rank = [&](uint32_t joint) { return skeleton.rank(joint); };
    std::vector<Matrix> chain;
    chain.reserve(blend.chain.size());
    const auto world = [&](int joint) -> Matrix {
      if (joint == kNone) return Matrix::Identity();
      if (rank(joint) < rank(blend.joint)) return poses.worlds[joint];
      return chain[std::ranges::lower_bound(blend.chain, rank(joint), {}, rank) -
                   blend.chain.begin()];
    };
    origin = Compose(world(skeleton.parent(blend.joint)), poses.unposed[blend.joint]).translation();
    for (const uint32_t joint : blend.chain) {
      const Matrix& local = (after && joint == blend.joint ? poses.posed : poses.unposed)[joint];
      chain.push_back(Compose(world(skeleton.parent(joint)), local));
    }
    matrices.reserve(blend.bindings.size());
    for (const uint32_t index : blend.bindings) {
      const Binding& binding = body.rig().bindings[index];
      Matrix near = world(static_cast<int>(binding.joint));
      near.translation() -= origin;
      matrices.push_back(Compose(near, binding.inverse_bind));
    }

    points.resize(blend.vertices.size() + blend.caps.size() + 1);
    for (size_t i = 0; i < blend.vertices.size(); ++i) {
      points[i] = SkinPoint(blend.InfluencesOf(i), matrices, poses.points[blend.vertices[i]]);
    }
    for (size_t i = 0; i < blend.caps.size(); ++i) {
      Vector3d sum = Vector3d::Zero();
      for (const uint32_t point : blend.caps[i]) sum += points[point];
      points[blend.vertices.size() + i] = sum / static_cast<double>(blend.caps[i].size());
    }
    points.back() = chain.front().translation() - origin;
  }

  double Volume(const Blend& blend) const {
    double sum = 0;
    for (const auto& [i, j, k] : blend.triangles) {
      const double* a = points[i].data();
      const double* b = points[j].data();
      const double* c = points[k].data();
      sum += a[0] * (b[1] * c[2] - b[2] * c[1]) + a[1] * (b[2] * c[0] - b[0] * c[2]) +
             a[2] * (b[0] * c[1] - b[1] * c[0]);
    }
    return sum / 6;
  }

  // For each point. That of a cap's centre is also shared out over its rim.
  std::vector<Vector3d> Gradient(const Blend& blend) const {
    std::vector<Vector3d> gradient(points.size(), Vector3d::Zero());
    for (const Triangle& t : blend.triangles) {
      for (int i = 0; i < 3; ++i) {
        gradient[t[i]] += points[t[(i + 1) % 3]].cross(points[t[(i + 2) % 3]]) / 6;
      }
    }
    for (size_t i = 0; i < blend.caps.size(); ++i) {
      const Vector3d share =
          gradient[blend.vertices.size() + i] / static_cast<double>(blend.caps[i].size());
      for (const uint32_t point : blend.caps[i]) gradient[point] += share;
    }
    return gradient;
  }

  Vector3d origin;
  std::vector<Matrix> matrices;  // For each of the blend's bindings.
  std::vector<Vector3d> points;
};

// A fan from the joint to the border of what goes with it whole.
void AddLid(const Body& body, Blend& blend) {
  std::vector<bool> whole(blend.vertices.size() + blend.caps.size());
  for (size_t i = 0; i < blend.vertices.size(); ++i) {
    whole[i] = body.Carried(blend.joint, blend.vertices[i]) == 1;
  }
  const auto apex = static_cast<uint32_t>(whole.size());
  for (size_t i = blend.triangles.size(); i-- > 0;) {
    const Triangle t = blend.triangles[i];
    for (int side = 0; side < 3; ++side) {
      const uint32_t from = t[side];
      const uint32_t to = t[(side + 1) % 3];
      if (whole[from] && whole[to]) blend.triangles.push_back({to, from, apex});
    }
  }
}

void AddBindings(const Body& body, Blend& blend) {
  const Skeleton& skeleton = body.skeleton();
  const uint32_t own_rank = skeleton.rank(blend.joint);
  absl::flat_hash_map<uint32_t, uint32_t> places;
  std::set<uint32_t> ranks = {own_rank};
  for (const uint32_t vertex : blend.vertices) {
    for (const auto& [binding, weight] : body.rig().InfluencesOf(vertex)) {
      const auto [entry, added] = places.try_emplace(binding, blend.bindings.size());
      blend.influences.push_back({entry->second, weight});
      if (!added) continue;
      blend.bindings.push_back(binding);
      int joint = static_cast<int>(body.rig().bindings[binding].joint);
      while (joint != kNone && skeleton.rank(joint) > own_rank &&
             ranks.insert(skeleton.rank(joint)).second) {
        joint = skeleton.parent(joint);
      }
    }
    blend.influence_starts.push_back(blend.influences.size());
  }
  for (const uint32_t rank : ranks) blend.chain.push_back(skeleton.order()[rank]);
}

void AddMoment(const Vector3d& pull, const Vector3d& place, Twist& coefficients) {
  for (int i = 0; i < 3; ++i) coefficients.col(i) += place[i] * pull;
  coefficients.col(3) += pull;
}

}  // namespace

Blend Blend::Of(const Body& body, uint32_t joint, std::span<const uint32_t> faces) {
  const std::vector<Triangle>& triangles = body.triangles();
  Blend blend{.joint = joint};
  absl::flat_hash_map<uint32_t, uint32_t> points;
  const auto point = [&](uint32_t vertex) {
    const auto [entry, added] = points.try_emplace(vertex, blend.vertices.size());
    if (added) blend.vertices.push_back(vertex);
    return entry->second;
  };
  for (const uint32_t face : faces) {
    if (face < triangles.size()) {
      const Triangle& t = triangles[face];
      blend.triangles.push_back({point(t[0]), point(t[1]), point(t[2])});
      continue;
    }
    blend.caps.push_back(body.enclosure()->whole().caps()[face - triangles.size()].rim);
    for (uint32_t& vertex : blend.caps.back()) vertex = point(vertex);
  }
  for (size_t i = 0; i < blend.caps.size(); ++i) {
    const std::vector<uint32_t>& rim = blend.caps[i];
    const auto center = static_cast<uint32_t>(blend.vertices.size() + i);
    for (size_t k = 0; k < rim.size(); ++k) {
      blend.triangles.push_back({center, rim[k], rim[(k + 1) % rim.size()]});
    }
  }
  AddLid(body, blend);
  AddBindings(body, blend);
  return blend;
}

double VolumeChange(const Body& body, const Blend& blend, const PosePair& poses) {
  const double before = Stage(body, blend, poses, false).Volume(blend);
  return Stage(body, blend, poses, true).Volume(blend) - before;
}

ChangeSlopes::ChangeSlopes(const Body& body, const Blend& blend, const PosePair& poses)
    : body_(&body), blend_(&blend), by_point_(blend.vertices.size(), Vector3d::Zero()) {
  for (const uint32_t binding : blend.bindings) {
    terms_.push_back({body.rig().bindings[binding].joint});
  }
  terms_.push_back({blend.joint});  // The lid's apex hangs on it.
  for (const bool after : {false, true}) {
    const Stage stage(body, blend, poses, after);
    const std::vector<Vector3d> gradient = stage.Gradient(blend);
    const auto side = after ? &Term::after : &Term::before;
    for (size_t i = 0; i < blend.vertices.size(); ++i) {
      for (const auto& [binding, weight] : blend.InfluencesOf(i)) {
        const Matrix& matrix = stage.matrices[binding];
        const Vector3d pull = weight * gradient[i];
        AddMoment(pull, matrix * poses.points[blend.vertices[i]] + stage.origin,
                  terms_[binding].*side);
        by_point_[i] += matrix.linear().transpose() * Vector3d(after ? pull : Vector3d(-pull));
      }
    }
    AddMoment(gradient.back(), stage.points.back() + stage.origin, terms_.back().*side);
  }
}

double ChangeSlopes::ForTwist(uint32_t joint, const Twist& twist) const {
  const Skeleton& skeleton = body_->skeleton();
  // A later joint is still at rest in both stages.
  if (skeleton.rank(joint) > skeleton.rank(blend_->joint)) return 0;
  const bool own = joint == blend_->joint;
  double slope = 0;
  size_t carried = 0;
  for (const Term& term : terms_) {
    if (!skeleton.Carries(joint, term.joint)) continue;
    ++carried;
    slope += twist.cwiseProduct(term.after).sum();
    if (!own) slope -= twist.cwiseProduct(term.before).sum();
  }
  // A blend that is carried whole keeps its change, but for rounding.
  return !own && carried == terms_.size() ? 0 : slope;
}

double ChangeSlopes::ForMorph(const Morph& morph) const {
  double slope = 0;
  for (size_t i = 0; i < by_point_.size(); ++i) {
    slope += by_point_[i].dot(morph.OffsetOf(blend_->vertices[i]));
  }
  return slope;
}

}  // namespace pliant::rig
