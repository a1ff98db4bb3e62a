#include "server/geometry/drawings/chains.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "absl/container/flat_hash_map.h"

namespace pliant {
namespace {

constexpr size_t kLoose = std::numeric_limits<size_t>::max();

// End 2 i is the start of curve i, and end 2 i + 1 its last point.
class Joiner {
 public:
  explicit Joiner(const std::vector<Outline>& curves)
      : curves_(curves), partners_(2 * curves.size(), kLoose), used_(curves.size()) {}

  // Pairs loose ends that are within `gap`. Two in one cell always are, so a cell holds one.
  void Pair(double gap) {
    absl::flat_hash_map<std::pair<double, double>, size_t> waiting;
    for (size_t end = 0; end < partners_.size(); ++end) {
      if (partners_[end] != kLoose) continue;
      const Eigen::Array2d cell = (At(end) / gap).array().floor();
      auto nearest = waiting.end();
      double least = gap;
      for (const double x : {cell.x() - 1, cell.x(), cell.x() + 1}) {
        for (const double y : {cell.y() - 1, cell.y(), cell.y() + 1}) {
          const auto found = waiting.find(std::pair(x, y));
          if (found == waiting.end()) continue;
          const double distance = (At(found->second) - At(end)).cwiseAbs().maxCoeff();
          if (distance > least) continue;
          least = distance;
          nearest = found;
        }
      }
      if (nearest == waiting.end()) {
        waiting[{cell.x(), cell.y()}] = end;
      } else {
        partners_[end] = nearest->second;
        partners_[nearest->second] = end;
        waiting.erase(nearest);
      }
    }
  }

  Chains Follow() {
    Chains chains;
    for (size_t end = 0; end < partners_.size(); ++end) {
      if (partners_[end] == kLoose && !used_[end / 2]) chains.open.push_back(FollowFrom(end));
    }
    for (size_t end = 0; end < partners_.size(); end += 2) {
      if (!used_[end / 2]) chains.closed.push_back(FollowFrom(end));
    }
    return chains;
  }

 private:
  const Eigen::Vector2d& At(size_t end) const {
    return end % 2 == 0 ? curves_[end / 2].front() : curves_[end / 2].back();
  }

  Outline FollowFrom(size_t end) {
    Outline chain;
    while (end != kLoose && !used_[end / 2]) {
      used_[end / 2] = true;
      const Outline& curve = curves_[end / 2];
      if (end % 2 == 0) {
        chain.insert(chain.end(), curve.begin(), curve.end());
      } else {
        chain.insert(chain.end(), curve.rbegin(), curve.rend());
      }
      end = partners_[end ^ 1U];
      if (end != kLoose) chain.pop_back();
    }
    chain.erase(std::unique(chain.begin(), chain.end()), chain.end());
    return chain;
  }

  const std::vector<Outline>& curves_;
  std::vector<size_t> partners_;
  std::vector<bool> used_;
};

}  // namespace

Chains JoinCurves(const std::vector<Outline>& curves, double gap) {
  Joiner joiner(curves);
  for (const double share : {1e-9, 1e-4, 1e-2, 0.1, 1.0}) joiner.Pair(share * gap);
  return joiner.Follow();
}

}  // namespace pliant
