#include "server/rpc/login.h"

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/percent_decode.h"
#include "server/geometry/status_macros.h"
#include "server/store/blob_store.h"

namespace pliant {
namespace {

constexpr auto kTrusted = std::chrono::seconds(2);
constexpr absl::string_view kScheme = "Bearer ";

absl::StatusOr<Caller> TakeAtWord(const std::string& header) {
  Caller caller{header.empty() ? "anonymous" : PercentDecode(header), true};
  const absl::Status valid = CheckUserName(caller.user);
  if (valid.ok()) return caller;
  return absl::InvalidArgumentError(absl::StrCat("the header pliant-user: ", valid.message()));
}

}  // namespace

absl::StatusOr<Caller> Login::Identify(const Credentials& credentials) {
  if (!required_) return TakeAtWord(credentials.user);
  if (!absl::StartsWithIgnoreCase(credentials.authorization, kScheme)) {
    return absl::UnauthenticatedError(
        "this server needs a token, in the header \"authorization: Bearer TOKEN\"; its "
        "administrator makes one with `pliantd token create`");
  }
  const std::string secret(absl::StripAsciiWhitespace(
      absl::string_view(credentials.authorization).substr(kScheme.size())));
  const std::string hash = ContentHash(secret);
  const Clock::time_point now = Clock::now();
  {
    const std::lock_guard lock(mutex_);
    const auto found = known_.find(hash);
    if (found != known_.end() && now < found->second.checked + kTrusted)
      return found->second.caller;
  }
  ASSIGN_OR_RETURN(const std::optional<Token> token, tokens_.Find(secret));
  const std::lock_guard lock(mutex_);
  known_.erase(hash);
  if (!token) return absl::UnauthenticatedError("the token is unknown, or was revoked");
  Caller caller{token->user, token->admin};
  if (now > forgotten_) known_[hash] = {caller, now};
  return caller;
}

void Login::ForgetTokens() {
  const std::lock_guard lock(mutex_);
  known_.clear();
  forgotten_ = Clock::now();
}

}  // namespace pliant
