#pragma once

#include <functional>

namespace pliant {

// Long work polls this, and gives up with CANCELLED once it returns true. It may be empty.
using Cancellation = std::function<bool()>;

}  // namespace pliant
