#pragma once

#include "server/session/catalog.h"
#include "tests/drag/dragging.h"
#include "tests/support/limits.h"
#include "tests/support/shapes.h"
#include "tests/support/studio.h"

namespace pliant {

inline constexpr auto kPatience = std::chrono::seconds(60);

inline ParameterValues ValuesOf(const SnapshotPtr& snapshot) {
  return snapshot->objects.at("main").definition->values;
}

inline EditOptions By(const std::string& user) { return {.user = user}; }

inline Draft DraftOf(const std::string& source, const std::string& name = "test.scad") {
  return {GivenFile::Of(name, source)};
}

// What one server has in memory. Several may share a studio, as replicas or one after the other.
struct Host {
  explicit Host(const Studio& studio, const RegistryOptions& options = {})
      : workers(*studio.workers),
        store(studio.OpenStore()),
        registry(*store, workers, observer, options) {}

  std::shared_ptr<Session> Create(const std::string& source) {
    return Must(registry.Create({.owner = "owner", .first = DraftOf(source)}, {owner}));
  }

  std::shared_ptr<Session> Open(const std::string& id) { return Must(registry.Open(id, {owner})); }

  std::string Upload(const std::string& content) const {
    return Must(store->blobs().Put("owner", content)).id;
  }

  const Caller owner{"owner"};
  Workers& workers;
  std::unique_ptr<Store> store;
  SessionObserver observer;
  Registry registry;
  Catalog catalog{*store, registry};
};

inline std::string IdOf(const std::shared_ptr<Session>& session) {
  return session->snapshot()->head.id;
}

}  // namespace pliant
