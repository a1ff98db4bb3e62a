#pragma once

#include <memory>
#include <variant>
#include <vector>

#include "server/session/draft.h"
#include "server/session/snapshot.h"
#include "server/store/blob_store.h"
#include "server/worker/workers.h"

namespace pliant {

// Has the workers read a draft, whose program can also read the `stored` files. A file that is
// not a program is built as well, at its own values and unsmoothed. The draft must last until its
// files are stored or no longer read. Fails as Draft::Check, Workers::Open, ReadPreset and
// WithChanges do.
absl::StatusOr<Object> OpenDraft(Workers& workers, BlobStore& blobs, const Draft& draft,
                                 FileSet::Entries stored, const JobOptions& job);

// The same for a shape outside any session, which is always built.
absl::StatusOr<Object> BuildDraft(Workers& workers, BlobStore& blobs, const Draft& draft,
                                  const JobOptions& job);

// The cage of a smoothed mesh, with its moved vertices, as a plain mesh. Any other mesh is its own
// cage. Fails as CheckIsMesh and Workers::Build do.
absl::StatusOr<Object> CageOf(Workers& workers, Object object, const JobOptions& job);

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

  // The object's definition and shape. The program at hand stays, and so do the drags over it,
  // unless it would notice how `files` differ from its own. Fails as Workers::Open does.
  absl::StatusOr<Object> Make(const Recipe& recipe, const FileSetPtr& files, const AtHand& at_hand,
                              const JobOptions& job) const;

  // For a recipe that is stored already, and must open whatever is wrong with it. Fails only for
  // causes that pass, such as a cancellation.
  absl::StatusOr<std::variant<Object, BrokenObject>> Restore(const Recipe& recipe,
                                                             const FileSetPtr& files,
                                                             const AtHand& at_hand,
                                                             const JobOptions& job) const;

  // As Workers::Build.
  absl::StatusOr<std::shared_ptr<const Shape>> Build(const Instance& instance,
                                                     JobOptions job) const;

  // As Workers::Rebuild.
  absl::StatusOr<std::shared_ptr<const Shape>> Rebuild(std::shared_ptr<const Instance> instance,
                                                       Cancellation cancelled) const;

 private:
  // As Make. After a failure, `object` has as much as could be made.
  absl::Status Fill(const Recipe& recipe, const FileSetPtr& files, const AtHand& at_hand,
                    const JobOptions& job, Object& object) const;
  absl::Status Build(const AtHand& at_hand, JobOptions job, Object& object) const;

  Workers& workers_;
  BlobStore& blobs_;
  const uint64_t cache_key_;
};

}  // namespace pliant
