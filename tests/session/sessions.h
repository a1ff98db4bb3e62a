#pragma once

#include "server/session/catalog.h"
#include "tests/support/limits.h"
#include "tests/support/shapes.h"
#include "tests/support/studio.h"

namespace pliant {

inline constexpr auto kPatience = std::chrono::seconds(60);

inline double NumberIn(const Instance& instance, const std::string& name) {
  return std::get<double>(instance.values()[Must(FindParameter(*instance.program(), name))]);
}

inline ParameterValues ValuesOf(const SnapshotPtr& snapshot) {
  return snapshot->objects.at("main").definition->values;
}

inline EditOptions By(const std::string& user) { return {.user = user}; }

// What one server has in memory. Several may share a studio, as replicas or one after the other.
struct Host {
  explicit Host(const Studio& studio, const RegistryOptions& options = {})
      : workers(*studio.workers),
        store(studio.OpenStore()),
        registry(*store, workers, observer, options) {}

  Definition Parse(const std::string& source, const std::string& name = "test.scad") const {
    return Must(Definition::Open(workers, name, source, {}));
  }

  std::shared_ptr<Session> Create(const std::string& source) {
    return Must(registry.Create({.owner = "owner", .first = Parse(source)}, {owner}));
  }

  std::shared_ptr<Session> Open(const std::string& id) { return Must(registry.Open(id, {owner})); }

  std::string Upload(const std::string& content) const {
    const std::string id = Must(store->blobs().BeginUpload("owner", content.size())).id;
    return Must(store->blobs().Append("owner", id, 0, content)).id;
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
