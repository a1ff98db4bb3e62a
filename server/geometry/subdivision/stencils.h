#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

#include "server/geometry/parallel.h"
#include "server/geometry/subdivision/buffer.h"

namespace pliant::subdivision::engine {

// Vertices that have the same weight in a stencil.
struct MaskGroup {
  size_t size = 0;
  double weight = 0;
  bool fine = false;  // Whether they are of the level being made, from an earlier pass.
};

// The weights that nearly all stencils of a pass share. Those stencils store only their vertices.
using Mask = std::array<MaskGroup, 3>;

constexpr size_t SourceCount(const Mask& mask) {
  return mask[0].size + mask[1].size + mask[2].size;
}

// Sources count through the coarse vertices, the fine ones and the step's moments.
struct Term {
  uint32_t source;
  double weight;
};

// Stencils that carry their own weights.
class StencilList {
 public:
  void Add(uint32_t source, double weight) {
    if (weight != 0) terms_.push_back({source, weight});
  }
  // Ends the stencil that has been added to, and gives its index.
  uint32_t Close() {
    ends_.push_back(terms_.size());
    return ends_.size() - 1;
  }

  size_t size() const { return ends_.size(); }
  size_t bytes() const { return BytesOf(terms_) + BytesOf(ends_); }
  std::span<const Term> operator[](size_t index) const {
    return {terms_.data() + (index == 0 ? 0 : ends_[index - 1]), terms_.data() + ends_[index]};
  }

 private:
  std::vector<Term> terms_;
  std::vector<size_t> ends_;
};

// What a step reads and writes: `width` numbers for each source.
struct StepValues {
  const double* coarse;
  double* fine;
  double* moments;
  size_t width;
  size_t first_fine;
  size_t first_moment;
};

// The stencils of a run of fine vertices, none of which reads another.
struct Pass {
  static constexpr size_t kBlock = 4096;
  static constexpr uint32_t kIrregular = 1U << 31U;

  const Mask* mask;
  void (*run)(const Pass& pass, const StepValues& values, size_t begin, size_t end);
  size_t first;  // The fine vertex of the first stencil.
  size_t count;
  // SourceCount(*mask) for each stencil. If the mask does not fit it, the first is kIrregular plus
  // its index in the list of its block.
  Indices sources;
  std::vector<StencilList> irregular;
};

// The linear map from the vertices of one level to those of the next.
struct Step {
  size_t coarse_count = 0;
  size_t fine_count = 0;
  // Sums of coarse vertices that several stencils share. Without them, a face or a vertex with n
  // neighbours would take n² terms.
  StencilList moments;
  std::vector<Pass> passes;

  uint32_t FineSource(size_t vertex) const { return coarse_count + vertex; }
  // Ends the moment that has been added to, and gives its source.
  uint32_t CloseMoment() { return coarse_count + fine_count + moments.Close(); }
  size_t bytes() const;

  // Adds the pass for `count` fine vertices from `first`. For each index below `count`, on any
  // thread, describe(index, sources, list) either fills `sources` in the order of the mask and
  // returns true, or adds terms to `list` and returns false.
  template <const Mask& kMask, typename Describe>
  void AddPass(size_t first, size_t count, const Describe& describe) {
    AddPass<kMask>(
        first, count, [](size_t, size_t, uint32_t*) {}, describe);
  }

  // The same, but draft(begin, end, sources) first writes what it likes in the sources of a short
  // run.
  template <const Mask& kMask, typename Draft, typename Describe>
  void AddPass(size_t first, size_t count, const Draft& draft, const Describe& describe);
};

// `moments` is room for `width` numbers for each of the step's.
void ApplyStep(const Step& step, const double* coarse, size_t width, double* fine, double* moments);

// The transpose of that map. It spoils `fine`.
std::vector<Eigen::Vector3d> ApplyTransposed(const Step& step, std::span<Eigen::Vector3d> fine);

// Rewrites a sum of fine vertices as one of coarse vertices, which rise and do not repeat.
void ExpandTerms(const Step& step, std::vector<Term>& terms);

// The kernels. Every number goes through the same operations in the same order, whatever its lane
// and the width, so a derivative is refined exactly as a position is.

using Lanes = double __attribute__((vector_size(2 * sizeof(double))));

template <typename Number>
[[gnu::always_inline]] inline Number LoadNumber(const double* from) {
  Number number;
  std::memcpy(&number, from, sizeof(number));
  return number;
}

void SumTerms(std::span<const Term> terms, const StepValues& values, double* out);

template <const Mask& kMask, typename Number, size_t kGroup = 0>
[[gnu::always_inline]] inline Number SumMask(const uint32_t* sources, const double* coarse,
                                             const double* fine, size_t width) {
  constexpr MaskGroup kOwn = kMask[kGroup];
  const double* values = kOwn.fine ? fine : coarse;
  auto sum = LoadNumber<Number>(values + sources[0] * width);
#pragma GCC unroll 8
  for (size_t i = 1; i < kOwn.size; ++i) sum += LoadNumber<Number>(values + sources[i] * width);
  sum *= kOwn.weight;
  if constexpr (kGroup + 1 < kMask.size()) {
    if constexpr (kMask[kGroup + 1].size > 0) {
      sum += SumMask<kMask, Number, kGroup + 1>(sources + kOwn.size, coarse, fine, width);
    }
  }
  return sum;
}

// A `kWidth` of 0 stands for any.
template <const Mask& kMask, size_t kWidth>
void RunStencils(const Pass& pass, const StepValues& values, size_t begin, size_t end) {
  constexpr size_t kSources = SourceCount(kMask);
  const size_t width = kWidth != 0 ? kWidth : values.width;
  const double* coarse = values.coarse;
  const double* fine = values.fine;
  const StencilList& irregular = pass.irregular[begin / Pass::kBlock];
  const uint32_t* sources = pass.sources.data() + begin * kSources;
  double* out = values.fine + (pass.first + begin) * width;
  for (size_t index = begin; index < end; ++index, sources += kSources, out += width) {
    if (sources[0] >= Pass::kIrregular) [[unlikely]] {
      SumTerms(irregular[sources[0] - Pass::kIrregular], values, out);
      continue;
    }
    if (width % 2 == 1) {
      out[width - 1] = SumMask<kMask, double>(sources, coarse + width - 1, fine + width - 1, width);
    }
    for (size_t lane = 0; lane + 2 <= width; lane += 2) {
      const auto sum = SumMask<kMask, Lanes>(sources, coarse + lane, fine + lane, width);
      std::memcpy(out + lane, &sum, sizeof(sum));
    }
  }
}

template <const Mask& kMask, typename Draft, typename Describe>
void Step::AddPass(size_t first, size_t count, const Draft& draft, const Describe& describe) {
  constexpr size_t kRun = 128;
  constexpr size_t kSources = SourceCount(kMask);
  const auto run = [](const Pass& pass, const StepValues& values, size_t begin, size_t end) {
    if (values.width == 3) {
      RunStencils<kMask, 3>(pass, values, begin, end);
    } else {
      RunStencils<kMask, 0>(pass, values, begin, end);
    }
  };
  Pass pass{.mask = &kMask, .run = run, .first = first, .count = count};
  pass.sources.resize(count * kSources);
  pass.irregular.resize((count + Pass::kBlock - 1) / Pass::kBlock);
  ForEachBlock(
      count, Pass::kBlock, [&](size_t begin, size_t end) __attribute__((flatten)) {
        StencilList& list = pass.irregular[begin / Pass::kBlock];
        for (size_t index = begin; index < end; ++index) {
          uint32_t* sources = &pass.sources[index * kSources];
          if (index % kRun == 0) draft(index, std::min(end, index + kRun), sources);
          if (!describe(index, sources, list)) sources[0] = Pass::kIrregular + list.Close();
        }
      });
  passes.push_back(std::move(pass));
}

}  // namespace pliant::subdivision::engine
