#include "server/session/access.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "server/session/names.h"

namespace pliant {

Role RoleOf(const Caller& caller, const Sharing& sharing) {
  if (caller.owns_all) return Role::kOwner;
  const auto member = sharing.members.find(caller.user);
  return member == sharing.members.end() ? sharing.link : std::max(sharing.link, member->second);
}

absl::Status Require(const Caller& caller, const Sharing& sharing, Role needed) {
  const Role role = RoleOf(caller, sharing);
  if (role >= needed) return absl::OkStatus();
  if (role == Role::kNone) {
    return absl::PermissionDeniedError(absl::StrCat(
        "this session is not shared with ", Quoted(caller.user), "; ask its owner to share it"));
  }
  return absl::PermissionDeniedError(
      absl::StrCat(Quoted(caller.user), " is ", role == Role::kViewer ? "a viewer" : "an editor",
                   " of this session, and only ", needed == Role::kOwner ? "an owner" : "an editor",
                   " may do this"));
}

}  // namespace pliant
