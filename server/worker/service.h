#pragma once

#include "server/worker/channel.h"

namespace pliant::worker {

// A worker's side of the channel: runs jobs one by one, and ends the process when the parent goes.
[[noreturn]] void Serve(Channel& channel);

}  // namespace pliant::worker
