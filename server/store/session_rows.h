#pragma once

#include <string>
#include <vector>

#include "server/store/connection.h"
#include "server/store/records.h"

// Records to rows and back, as parts of larger transactions.

namespace pliant {

// Selects heads from `sessions`, which is that table or a subquery on it, and calls it `s`.
std::string HeadQuery(const std::string& sessions);

// From the rows of a HeadQuery, in which those of one session are together.
std::vector<SessionHead> ToHeads(const Rows& rows);

// Writes what differs between `before`, which is stored, and `after`.
absl::Status WriteMembers(Connection& connection, const std::string& id, const Sharing& before,
                          const Sharing& after);

// Removes the entry if it is absent. Its blob must be held.
absl::Status WriteEntry(Connection& connection, const std::string& id, const std::string& key,
                        const std::optional<Entry>& entry);

// Its blobs must be held.
absl::Status InsertChange(Connection& connection, const std::string& id,
                          const ChangeRecord& change);

// Fills in the entries and the history of the session that `record.head` names.
absl::Status ReadEntriesAndHistory(Connection& connection, SessionRecord& record);

}  // namespace pliant
