#include "server/store/records.h"

namespace pliant {
namespace {

void Collect(const Entry& entry, std::set<std::string>& hashes) {
  if (!entry.blob.empty()) hashes.insert(entry.blob);
}

void Collect(const ChangeRecord& change, std::set<std::string>& hashes) {
  for (const EntryChange& entry : change.entries) {
    if (entry.before) Collect(*entry.before, hashes);
    if (entry.after) Collect(*entry.after, hashes);
  }
}

}  // namespace

std::set<std::string> BlobsOf(const SessionRecord& record) {
  std::set<std::string> hashes;
  for (const auto& [key, entry] : record.entries) Collect(entry, hashes);
  for (const ChangeRecord& change : record.history) Collect(change, hashes);
  return hashes;
}

std::set<std::string> BlobsOf(const Revision& revision) {
  std::set<std::string> hashes;
  for (const auto& [key, entry] : revision.entries) {
    if (entry) Collect(*entry, hashes);
  }
  if (revision.added) Collect(*revision.added, hashes);
  return hashes;
}

}  // namespace pliant
