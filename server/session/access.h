#pragma once

#include <string>

#include "absl/status/status.h"
#include "server/store/records.h"

namespace pliant {

struct Caller {
  std::string user;
  bool owns_all = false;  // An administrator, or anyone where there is no login.
};

Role RoleOf(const Caller& caller, const Sharing& sharing);

// Fails with PERMISSION_DENIED below `needed`. A stranger learns nothing of the session.
absl::Status Require(const Caller& caller, const Sharing& sharing, Role needed);

}  // namespace pliant
