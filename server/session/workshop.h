#pragma once

#include <memory>
#include <variant>
#include <vector>

#include "server/session/snapshot.h"
#include "server/store/blob_store.h"
#include "server/worker/workers.h"

namespace pliant {

// Has the workers build the versions of one object, which share their cached subtrees.
class Workshop {
 public:
  Workshop(Workers& workers, BlobStore& blobs);
  Workshop(const Workshop&) = delete;
  ~Workshop() { workers_.Forget(cache_key_); }

  // What need not be made again. Any of it may be null.
  struct AtHand {
    std::shared_ptr<const Definition> definition;
    std::vector<std::shared_ptr<const Shape>> shapes;
  };

  // Fails as Workers::Parse and Workers::Build do.
  absl::StatusOr<Object> Make(const Recipe& recipe, const AtHand& at_hand, JobOptions job) const;

  // For a recipe that is stored already, and must open whatever is wrong with it. Fails only for
  // causes that pass, such as a cancellation.
  absl::StatusOr<std::variant<Object, BrokenObject>> Restore(const Recipe& recipe,
                                                             const AtHand& at_hand,
                                                             const JobOptions& job) const;

  // As Workers::Rebuild.
  absl::StatusOr<std::shared_ptr<const Shape>> Rebuild(std::shared_ptr<const Instance> instance,
                                                       Cancellation cancelled) const;

 private:
  absl::StatusOr<std::string> ReadSource(const Recipe& recipe) const;
  absl::StatusOr<Definition> Define(const Recipe& recipe, const AtHand& at_hand,
                                    const JobOptions& job) const;

  Workers& workers_;
  BlobStore& blobs_;
  const uint64_t cache_key_;
};

}  // namespace pliant
