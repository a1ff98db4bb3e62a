#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "absl/time/time.h"

// What is stored of a session. The store does not look inside keys or texts. It refuses, with
// INVALID_ARGUMENT, a string that is not UTF-8 or holds NUL, and a key or user over kMaxKeyBytes.

namespace pliant {

inline constexpr size_t kMaxKeyBytes = 1024;

// Each includes those before it.
enum class Role { kNone, kViewer, kEditor, kOwner };

struct Sharing {
  bool operator==(const Sharing&) const = default;

  std::map<std::string, Role> members;  // By user. None is kNone.
  Role link = Role::kNone;              // For any user who has the id.
};

struct SessionHead {
  bool operator==(const SessionHead&) const = default;

  std::string id;
  std::string name;
  uint64_t revision = 1;
  uint64_t stamp = 1;  // Grows with every change to the head, so the higher of two is the newer.
  absl::Time created;
  absl::Time updated;  // When the revision was made.
  bool temporary = false;
  std::string holder;  // The server that last claimed it, or empty.
  Sharing sharing;
};

// One thing in a session.
struct Entry {
  bool operator==(const Entry&) const = default;

  std::string text;  // UTF-8, without NUL.
  std::string blob;  // The hash of the content that it keeps alive, or empty.
};

// An absent entry did not exist.
struct EntryChange {
  bool operator==(const EntryChange&) const = default;

  std::string key;
  std::optional<Entry> before;
  std::optional<Entry> after;
};

// An edit that can be undone or redone.
struct ChangeRecord {
  bool operator==(const ChangeRecord&) const = default;

  uint64_t id = 0;         // The revision that it made.
  uint64_t undone_at = 0;  // The revision that took it back, or 0 while it stands.
  std::string author;
  std::string label;
  std::vector<EntryChange> entries;  // By key.
};

struct SessionRecord {
  SessionHead head;
  std::map<std::string, Entry> entries;
  std::vector<ChangeRecord> history;  // By id.
  std::vector<std::string> uploads;   // For Create, as in Revision. Read leaves it empty.
};

// Contents that are small enough to hold in memory, by hash.
using Contents = std::map<std::string, std::string>;

// The step of a session from revision `number` - 1 to `number`.
struct Revision {
  std::string session_id;
  uint64_t number = 0;
  std::map<std::string, std::optional<Entry>> entries;  // An absent one is removed.
  Contents contents;                                    // Stored unless they are there already.
  std::optional<ChangeRecord> added;
  std::map<uint64_t, uint64_t> undone_at;  // New values, by the change's id.
  std::vector<uint64_t> forgotten;         // Ids of changes.
  std::string request_id;                  // Any bytes, or empty.
  // Ids of the uploads that it takes contents from. They end when the session is deleted, so that
  // they do not keep those contents for the rest of their day.
  std::vector<std::string> uploads;
};

// The hashes of the contents that its entries and its history refer to.
std::set<std::string> BlobsOf(const SessionRecord& record);
std::set<std::string> BlobsOf(const Revision& revision);

}  // namespace pliant
