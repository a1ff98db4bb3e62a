#include "server/shape/builder.h"

#include <algorithm>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/survey.h"

namespace pliant {
namespace {

constexpr size_t kBytesPerSurveyed = 400;  // A vertex, with its triangles and its construction.

// A guess at the time that a node takes without its children, where a primitive takes 1.
double WorkOf(const Node& node) {
  constexpr double kWorkPerCombinedPrimitive = 10;
  if (node.children().empty()) return 1;
  if (node.children().size() > 1) return kWorkPerCombinedPrimitive * node.patch_count();
  return node.dimension() != node.children().front()->dimension() ? node.patch_count() : 0;
}

}  // namespace

size_t SubtreeCache::bytes() const {
  const std::lock_guard lock(mutex_);
  absl::flat_hash_set<const void*> counted;
  size_t bytes = entries_.capacity() * sizeof(Entries::value_type);
  for (const auto& [key, entry] : entries_) {
    if (entry.survey != nullptr) bytes += entry.survey->constructions.size() * kBytesPerSurveyed;
    if (!entry.geometry) continue;
    bytes +=
        std::visit([&](const auto& built) { return built.ByteSize(&counted); }, *entry.geometry);
  }
  return bytes;
}

Builder::Builder(SubtreeCache* cache, Cancellation cancelled)
    : cache_(cache), cancelled_(std::move(cancelled)) {
  if (cache_ == nullptr) return;
  const std::lock_guard lock(cache_->mutex_);
  entries_ = cache_->entries_;
}

template <typename T>
absl::StatusOr<T> Builder::Build(const Node& node,
                                 absl::StatusOr<T> (Node::*build)(Builder&) const) {
  if (const auto found = entries_.find(node.key());
      found != entries_.end() && found->second.geometry) {
    if (const T* built = std::get_if<T>(&*found->second.geometry)) return *built;
  }
  if (cancelled_ && cancelled_()) return absl::CancelledError("the build was cancelled");
  absl::StatusOr<T> built = (node.*build)(*this);
  if (!built.ok()) return built;
  entries_[node.key()].geometry = *built;
  ShareOf(node).Report(1);
  work_done_ += WorkOf(node);
  return built;
}

absl::StatusOr<Solid> Builder::SolidOf(const Node& node) { return Build(node, &Node::BuildSolid); }

absl::StatusOr<Region> Builder::RegionOf(const Node& node) {
  return Build(node, &Node::BuildRegion);
}

absl::StatusOr<std::shared_ptr<const Survey>> Builder::SurveyOf(const Node& node) {
  std::shared_ptr<const Survey> survey;
  if (const auto found = entries_.find(node.key()); found != entries_.end()) {
    survey = found->second.survey;
  }
  if (survey == nullptr) {
    if (cancelled_ && cancelled_()) return absl::CancelledError("the build was cancelled");
    ASSIGN_OR_RETURN(Survey made, node.MakeSurvey(*this));
    entries_[node.key()].survey = survey = std::make_shared<const Survey>(std::move(made));
  }
  node.Adopt(survey);
  return survey;
}

void Builder::Follow(const Node& root, const ProgressShare& progress) {
  absl::flat_hash_set<uint64_t> counted;
  progress_ = progress;
  work_ = std::max(1.0, WorkLeft(root, counted));
  progress_.Report(0);
}

ProgressShare Builder::ShareOf(const Node& node) const {
  return progress_.Part(work_done_ / work_, (work_done_ + WorkOf(node)) / work_);
}

double Builder::WorkLeft(const Node& node, absl::flat_hash_set<uint64_t>& counted) const {
  if (entries_.contains(node.key()) || !counted.insert(node.key()).second) return 0;
  double work = WorkOf(node);
  for (const NodePtr& child : node.children()) work += WorkLeft(*child, counted);
  return work;
}

void Builder::Keep(const Node& root) {
  if (cache_ == nullptr) return;
  SubtreeCache::Entries kept;
  MoveSubtrees(root, kept);
  const std::lock_guard lock(cache_->mutex_);
  cache_->entries_.swap(kept);
}

void Builder::MoveSubtrees(const Node& node, SubtreeCache::Entries& kept) {
  if (kept.contains(node.key())) return;
  if (auto entry = entries_.extract(node.key())) kept.insert(std::move(entry));
  for (const NodePtr& child : node.children()) MoveSubtrees(*child, kept);
}

}  // namespace pliant
