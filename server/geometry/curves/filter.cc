#include "server/geometry/curves/filter.h"

#include <algorithm>
#include <array>
#include <utility>

#include "absl/container/inlined_vector.h"

namespace pliant::curves {
namespace {

// A filter that reads every `in_step`th place of one cycle, and writes every `out_step`th of
// another.
struct Pass {
  std::span<const double> taps;
  int first;
  int in_step;
  int out_step;
};

template <bool kAdds>
void Put(const Eigen::Vector2d& sum, Eigen::Vector2d& to) {
  if constexpr (kAdds) {
    to += sum;
  } else {
    to = sum;
  }
}

// With the count of taps known, they stay in registers.
template <bool kAdds, size_t... kTap>
void RunUnrolled(const Pass& pass, const Eigen::Vector2d* in, Eigen::Vector2d* out, int count,
                 std::index_sequence<kTap...> /*taps*/) {
  const std::array<double, sizeof...(kTap)> taps = {pass.taps[kTap]...};
  for (int i = 0; i < count; ++i, in += pass.in_step, out += pass.out_step) {
    Put<kAdds>((... + (taps[kTap] * in[kTap])), *out);
  }
}

// Makes the results from `begin` to `end`, whose taps do not wrap. False if it has no code for
// them.
template <bool kAdds, size_t kSize = 7>
bool RunInside(const Pass& pass, const Eigen::Vector2d* in, Eigen::Vector2d* out, int begin,
               int end) {
  if (pass.taps.size() == kSize) {
    RunUnrolled<kAdds>(pass, in + pass.in_step * begin + pass.first, out + pass.out_step * begin,
                       end - begin, std::make_index_sequence<kSize>());
    return true;
  }
  if constexpr (kSize > 2) return RunInside<kAdds, kSize - 1>(pass, in, out, begin, end);
  return false;
}

template <bool kAdds>
void RunPass(const Pass& pass, std::span<const Eigen::Vector2d> in, Eigen::Vector2d* out,
             int count) {
  const int cycle = static_cast<int>(in.size());
  const int size = static_cast<int>(pass.taps.size());
  const int room = cycle - size - pass.first;
  const int begin = (std::max(0, -pass.first) + pass.in_step - 1) / pass.in_step;
  const int end = room < 0 ? 0 : std::min(count, room / pass.in_step + 1);
  const bool inside_done = begin < end && RunInside<kAdds>(pass, in.data(), out, begin, end);
  for (int i = 0; i < count; ++i) {
    if (i == begin && inside_done) {
      i = end - 1;
      continue;
    }
    const int start = pass.in_step * i + pass.first;
    Eigen::Vector2d sum = Eigen::Vector2d::Zero();
    for (int k = 0; k < size; ++k) sum += pass.taps[k] * in[Wrap(start + k, cycle)];
    Put<kAdds>(sum, out[pass.out_step * i]);
  }
}

}  // namespace

void Gather(const Filter& filter, int stride, std::span<const Eigen::Vector2d> in,
            std::span<Eigen::Vector2d> out) {
  RunPass<false>({filter.taps, filter.first, stride, 1}, in, out.data(),
                 static_cast<int>(out.size()));
}

// The even places and the odd ones each take every second tap.
void Spread(const Filter& filter, std::span<const Eigen::Vector2d> coarse,
            std::span<Eigen::Vector2d> fine) {
  for (int odd = 0; odd < 2; ++odd) {
    const int first = (odd - filter.last() + 1) >> 1;
    absl::InlinedVector<double, 8> taps;
    for (int k = odd - 2 * first; k >= filter.first; k -= 2) taps.push_back(filter[k]);
    RunPass<true>({taps, first, 1, 2}, coarse, fine.data() + odd, static_cast<int>(coarse.size()));
  }
}

Filter Convolve(const Filter& a, int stride, const Filter& b) {
  Filter result{.first = stride * a.first + b.first,
                .taps = std::vector<double>(stride * (a.size() - 1) + b.size())};
  for (int i = 0; i < a.size(); ++i) {
    for (int j = 0; j < b.size(); ++j) result.taps[stride * i + j] += a.taps[i] * b.taps[j];
  }
  return result;
}

}  // namespace pliant::curves
