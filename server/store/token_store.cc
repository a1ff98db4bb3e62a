#include "server/store/token_store.h"

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "server/geometry/status_macros.h"
#include "server/store/blob_store.h"
#include "server/store/database.h"
#include "server/store/random_id.h"
#include "server/store/text.h"

namespace pliant {
namespace {

constexpr char kSelect[] = "SELECT id, user_name, is_admin, created FROM tokens ";

Token ReadToken(const Row& row) {
  return {row[0].text, row[1].text, row[2].integer != 0, absl::FromUnixMicros(row[3].integer)};
}

bool HasControlCharacter(const std::string& text) {
  unsigned char before = 0;
  for (const unsigned char byte : text) {
    if (byte < 0x20 || byte == 0x7F || (before == 0xC2 && byte < 0xA0)) return true;
    before = byte;
  }
  return false;
}

}  // namespace

absl::Status CheckUserName(const std::string& user) {
  if (!user.empty() && user.size() <= 64 && IsStorableText(user) && !HasControlCharacter(user) &&
      user.front() != ' ' && user.back() != ' ') {
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      "a user's name must be 1 to 64 bytes of UTF-8, without control characters or spaces at "
      "either end");
}

absl::StatusOr<NewToken> TokenStore::Create(const std::string& user, bool admin) {
  RETURN_IF_ERROR(CheckUserName(user));
  const int64_t now = absl::ToUnixMicros(absl::Now());
  NewToken made = {{RandomId().substr(0, 16), user, admin, absl::FromUnixMicros(now)},
                   absl::StrCat("pliant_", RandomId(), RandomId())};
  // The secret is random and long, so a fast hash without salt is enough.
  RETURN_IF_ERROR(database_.Transact(Access::kWrite, [&](Connection& connection) {
    return connection.Execute(
        "INSERT INTO tokens (id, hash, user_name, is_admin, created) VALUES ($1, $2, $3, $4, $5)",
        {made.token.id, ContentHash(made.secret), user, admin, now});
  }));
  return made;
}

absl::StatusOr<std::optional<Token>> TokenStore::Find(const std::string& secret) {
  ASSIGN_OR_RETURN(const Rows rows, database_.Query(absl::StrCat(kSelect, "WHERE hash = $1"),
                                                    {ContentHash(secret)}));
  return rows.empty() ? std::optional<Token>() : ReadToken(rows[0]);
}

absl::StatusOr<std::vector<Token>> TokenStore::List(const std::optional<std::string>& user) {
  ASSIGN_OR_RETURN(
      const Rows rows,
      database_.Query(absl::StrCat(kSelect, "WHERE $1 = 0 OR user_name = $2 ORDER BY created, id"),
                      {user.has_value(), Argument::Sought(user.value_or(""))}));
  std::vector<Token> tokens;
  tokens.reserve(rows.size());
  for (const Row& row : rows) tokens.push_back(ReadToken(row));
  return tokens;
}

absl::Status TokenStore::Revoke(const std::string& id, const std::optional<std::string>& user) {
  return database_.Transact(Access::kFree, [&](Connection& connection) {
    ASSIGN_OR_RETURN(
        const Rows rows,
        connection.Query(
            "DELETE FROM tokens WHERE id = $1 AND ($2 = 0 OR user_name = $3) RETURNING id",
            {Argument::Sought(id), user.has_value(), Argument::Sought(user.value_or(""))}));
    // The id is not repeated, since someone may have given the secret in its place.
    return rows.empty() ? absl::NotFoundError("there is no token with that id") : absl::OkStatus();
  });
}

}  // namespace pliant
