#pragma once

#include "server/store/store.h"
#include "server/worker/workers.h"
#include "tests/support/folder.h"
#include "tests/support/status.h"

namespace pliant {

// What sessions stand on: a store of its own, and workers.
struct Studio {
  std::unique_ptr<Store> OpenStore() const { return Must(Store::Open({.folder = folder.path()})); }

  TemporaryFolder folder;
  std::unique_ptr<Store> store = OpenStore();
  std::unique_ptr<Workers> workers = Must(Workers::Start({.program = PLIANT_BIN "/pliant-worker"}));
};

}  // namespace pliant
