#include "server/geometry/subdivision/stencils.h"

#include <algorithm>

namespace pliant::subdivision::engine {
namespace {

// Calls visit(source, weight) for each term of one stencil.
template <typename Visit>
void ForEachTerm(const Step& step, const Pass& pass, size_t index, const Visit& visit) {
  const uint32_t* sources = &pass.sources[index * SourceCount(*pass.mask)];
  if (sources[0] >= Pass::kIrregular) {
    for (const Term& term : pass.irregular[index / Pass::kBlock][sources[0] - Pass::kIrregular]) {
      visit(term.source, term.weight);
    }
    return;
  }
  for (const MaskGroup& group : *pass.mask) {
    const uint32_t offset = group.fine ? step.FineSource(0) : 0;
    for (size_t i = 0; i < group.size; ++i) visit(offset + *sources++, group.weight);
  }
}

// Replaces each term whose source is among `count` from `first` by what expand(index, weight, out)
// adds, and merges terms of one source.
template <typename Expand>
void Substitute(std::vector<Term>& terms, size_t first, size_t count, const Expand& expand) {
  std::vector<Term> expanded;
  expanded.reserve(4 * terms.size());
  for (const Term& term : terms) {
    if (term.source >= first && term.source - first < count) {
      expand(term.source - first, term.weight, expanded);
    } else {
      expanded.push_back(term);
    }
  }
  std::sort(expanded.begin(), expanded.end(), [](const Term& a, const Term& b) {
    return a.source != b.source ? a.source < b.source : a.weight < b.weight;
  });
  terms.clear();
  for (const Term& term : expanded) {
    if (!terms.empty() && terms.back().source == term.source) {
      terms.back().weight += term.weight;
    } else {
      terms.push_back(term);
    }
  }
}

}  // namespace

size_t Step::bytes() const {
  size_t total = moments.bytes();
  for (const Pass& pass : passes) {
    total += BytesOf(pass.sources) + BytesOf(pass.irregular);
    for (const StencilList& list : pass.irregular) total += list.bytes();
  }
  return total;
}

void SumTerms(std::span<const Term> terms, const StepValues& values, double* out) {
  const size_t width = values.width;
  const auto find = [&](size_t source) -> const double* {
    if (source < values.first_fine) return values.coarse + source * width;
    if (source < values.first_moment) return values.fine + (source - values.first_fine) * width;
    return values.moments + (source - values.first_moment) * width;
  };
  size_t lane = 0;
  for (; lane + 3 <= width; lane += 3) {
    Lanes pair = {0, 0};
    double third = 0;
    for (const Term& term : terms) {
      const double* from = find(term.source) + lane;
      pair += LoadNumber<Lanes>(from) * term.weight;
      third += from[2] * term.weight;
    }
    std::memcpy(out + lane, &pair, sizeof(pair));
    out[lane + 2] = third;
  }
  for (; lane < width; ++lane) {
    double sum = 0;
    for (const Term& term : terms) sum += find(term.source)[lane] * term.weight;
    out[lane] = sum;
  }
}

void ApplyStep(const Step& step, const double* coarse, size_t width, double* fine,
               double* moments) {
  const StepValues values{.coarse = coarse,
                          .fine = fine,
                          .moments = moments,
                          .width = width,
                          .first_fine = step.coarse_count,
                          .first_moment = step.coarse_count + step.fine_count};
  ForEachBlock(step.moments.size(), Pass::kBlock, [&](size_t begin, size_t end) {
    for (size_t i = begin; i < end; ++i) SumTerms(step.moments[i], values, moments + i * width);
  });
  for (const Pass& pass : step.passes) {
    ForEachBlock(pass.count, Pass::kBlock,
                 [&](size_t begin, size_t end) { pass.run(pass, values, begin, end); });
  }
}

std::vector<Eigen::Vector3d> ApplyTransposed(const Step& step, std::span<Eigen::Vector3d> fine) {
  std::vector<Eigen::Vector3d> coarse(step.coarse_count, Eigen::Vector3d::Zero());
  std::vector<Eigen::Vector3d> moments(step.moments.size(), Eigen::Vector3d::Zero());
  const auto find = [&](size_t source) -> Eigen::Vector3d& {
    if (source < coarse.size()) return coarse[source];
    source -= coarse.size();
    return source < fine.size() ? fine[source] : moments[source - fine.size()];
  };
  for (auto pass = step.passes.rbegin(); pass != step.passes.rend(); ++pass) {
    for (size_t index = 0; index < pass->count; ++index) {
      const Eigen::Vector3d value = fine[pass->first + index];
      ForEachTerm(step, *pass, index,
                  [&](uint32_t source, double weight) { find(source) += weight * value; });
    }
  }
  for (size_t i = 0; i < moments.size(); ++i) {
    for (const Term& term : step.moments[i]) coarse[term.source] += term.weight * moments[i];
  }
  return coarse;
}

void ExpandTerms(const Step& step, std::vector<Term>& terms) {
  for (Term& term : terms) term.source = step.FineSource(term.source);
  for (auto pass = step.passes.rbegin(); pass != step.passes.rend(); ++pass) {
    Substitute(terms, step.FineSource(pass->first), pass->count,
               [&](size_t index, double share, std::vector<Term>& out) {
                 ForEachTerm(step, *pass, index, [&](uint32_t source, double weight) {
                   out.push_back({source, share * weight});
                 });
               });
  }
  if (step.moments.size() == 0) return;
  Substitute(terms, step.FineSource(step.fine_count), step.moments.size(),
             [&](size_t index, double share, std::vector<Term>& out) {
               for (const Term& term : step.moments[index]) {
                 out.push_back({term.source, share * term.weight});
               }
             });
}

}  // namespace pliant::subdivision::engine
