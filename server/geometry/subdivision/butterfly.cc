// The Butterfly of Dyn, Levin and Gregory 1990, as modified by Zorin, Schröder and Sweldens 1996.

#include <cmath>
#include <numbers>
#include <vector>

#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision::engine {
namespace {

constexpr Mask kButterflyMask = {{{2, 0.5}, {2, 0.125}, {4, -0.0625}}};

// The rule for an edge that leaves an inner vertex whose valence k is not 6. From k = 5, the
// neighbour at the angle t from the edge weighs (1/4 + cos t + cos 2t / 2) / k. By the formula for
// the cosine of a difference, all k edges can share five sums over the neighbours.
class IrregularRule {
 public:
  IrregularRule(const Topology& mesh, Step& step)
      : mesh_(mesh), valences_(mesh.vertex_count, 0), moments_(mesh.vertex_count) {
    for (uint32_t vertex = 0; vertex < mesh.vertex_count; ++vertex) {
      const uint32_t valence = mesh.ValenceOf(vertex);
      if (valence < 3 || valence == 6) continue;
      valences_[vertex] = valence;
      if (valence < 5) continue;
      turns_.resize(mesh.corner_count());
      for (uint32_t wave = 0; wave < kWaves; ++wave) {
        uint32_t corner = mesh.fans[vertex];
        for (uint32_t turn = 0; turn < valence; ++turn, corner = mesh.Around(corner)) {
          turns_[corner] = turn;
          step.moments.Add(mesh.To(corner), Wave(wave, turn, valence) / valence);
        }
        moments_[vertex] = step.CloseMoment() - wave;
      }
    }
  }

  bool AppliesAt(uint32_t vertex) const { return valences_[vertex] != 0; }

  void AddTerms(uint32_t side, double share, StencilList& list) const {
    const uint32_t vertex = mesh_.From(side);
    const uint32_t valence = valences_[vertex];
    list.Add(vertex, 0.75 * share);
    if (valence >= 5) {
      for (uint32_t wave = 0; wave < kWaves; ++wave) {
        list.Add(moments_[vertex] + wave,
                 share * kAmplitudes[wave] * Wave(wave, turns_[side], valence));
      }
      return;
    }
    const uint32_t second = mesh_.Around(side);
    const uint32_t third = mesh_.Around(second);
    list.Add(mesh_.To(side), valence == 3 ? share * 5 / 12 : share * 0.375);
    list.Add(mesh_.To(second), valence == 3 ? -share / 12 : 0);
    list.Add(mesh_.To(third), valence == 3 ? -share / 12 : share * -0.125);
  }

 private:
  static constexpr uint32_t kWaves = 5;
  static constexpr std::array<double, kWaves> kAmplitudes = {0.25, 1, 1, 0.5, 0.5};

  // 1, sin t, cos t, sin 2t or cos 2t.
  static double Wave(uint32_t wave, uint32_t turn, uint32_t valence) {
    const uint32_t frequency = (wave + 1) / 2;
    const double angle = 2 * std::numbers::pi * frequency * turn / valence;
    return wave % 2 == 1 ? std::sin(angle) : std::cos(angle);
  }

  const Topology& mesh_;
  std::vector<uint32_t> valences_;  // 0 where the rule does not apply.
  Indices moments_;                 // The first of each vertex.
  Indices turns_;                   // The place of each corner in its fan.
};

}  // namespace

Step ButterflyStep(const Topology& mesh, const FeatureIndex& features) {
  Step step = EmptyStep(mesh, Split::kTriangles);
  AddKeptVertices(mesh, step);
  const IrregularRule irregular(mesh, step);
  const auto apex = [&](uint32_t side) { return mesh.From(mesh.Previous(side)); };

  const auto describe = [&](uint32_t edge, uint32_t* sources, StencilList& list) {
    const uint32_t side = mesh.sides[edge];
    if (!mesh.HasTwin(side)) {
      AddFourPointTerms(mesh, features, side, list);
      return false;
    }
    const uint32_t twin = mesh.twins[side];
    const bool at_start = irregular.AppliesAt(mesh.From(side));
    const bool at_end = irregular.AppliesAt(mesh.From(twin));
    if (at_start) irregular.AddTerms(side, at_end ? 0.5 : 1, list);
    if (at_end) irregular.AddTerms(twin, at_start ? 0.5 : 1, list);
    if (at_start || at_end) return false;

    const std::array<uint32_t, 4> wings = {mesh.Next(side), mesh.Previous(side), mesh.Next(twin),
                                           mesh.Previous(twin)};
    sources[0] = mesh.From(side);
    sources[1] = mesh.From(twin);
    sources[2] = apex(side);
    sources[3] = apex(twin);
    bool whole = true;
    for (size_t k = 0; k < 4; ++k) {
      whole = whole && mesh.HasTwin(wings[k]);
      if (whole) sources[4 + k] = apex(mesh.twins[wings[k]]);
    }
    if (whole) return true;

    for (size_t k = 0; k < 4; ++k) list.Add(sources[k], kButterflyMask[k / 2].weight);
    const double tip = kButterflyMask[2].weight;
    for (const uint32_t wing : wings) {
      if (mesh.HasTwin(wing)) {
        list.Add(apex(mesh.twins[wing]), tip);
      } else {  // The tip that is missing completes a parallelogram.
        list.Add(mesh.From(wing), tip);
        list.Add(mesh.To(wing), tip);
        list.Add(apex(wing), -tip);
      }
    }
    return false;
  };
  step.AddPass<kButterflyMask>(mesh.vertex_count, mesh.edge_count(), describe);
  return step;
}

}  // namespace pliant::subdivision::engine
