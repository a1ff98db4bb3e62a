#include "server/store/random_id.h"

#include <random>

#include "absl/strings/str_format.h"

namespace pliant {

std::string RandomId() {
  thread_local std::random_device source("/dev/urandom");
  return absl::StrFormat("%08x%08x%08x%08x", source(), source(), source(), source());
}

}  // namespace pliant
