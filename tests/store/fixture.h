#pragma once

#include <future>
#include <memory>
#include <random>
#include <string>
#include <vector>

#include "server/store/database.h"
#include "server/store/store.h"
#include "tests/support/folder.h"
#include "tests/support/status.h"

namespace pliant {

class Postgres;

using Code = absl::StatusCode;

// The one cluster of this process.
Postgres& Cluster();

enum class Engine { kSqlite, kPostgres };

// A place for a store, which is empty at first and opened on first use.
class Place : public testing::Test {
 protected:
  explicit Place(Engine engine);

  std::unique_ptr<Store> Open() const { return Must(Store::Open(options_)); }
  std::unique_ptr<Database> Connect() const;

  Store& store();
  SessionStore& sessions() { return store().sessions(); }
  BlobStore& blobs() { return store().blobs(); }
  TokenStore& tokens() { return store().tokens(); }
  void Close() { store_.reset(); }

  // These go behind the store's back.
  void Sql(const std::string& script) const;
  int64_t Number(const std::string& query) const;
  int64_t CountRows(const std::string& table) const;
  std::vector<std::string> Tables() const;

  TemporaryFolder folder_;
  StoreOptions options_;

 private:
  std::unique_ptr<Store> store_;
};

class StoreTest : public Place, public testing::WithParamInterface<Engine> {
 protected:
  StoreTest() : Place(GetParam()) {}
};

class SqliteTest : public Place {
 protected:
  SqliteTest() : Place(Engine::kSqlite) {}
  std::filesystem::path file() const { return options_.folder / "pliant.db"; }
};

class PostgresTest : public Place {
 protected:
  PostgresTest() : Place(Engine::kPostgres) {}
};

std::string RandomBytes(size_t size, uint64_t seed);

// Texts that quoting or patterns would get wrong, and bytes that are no text.
const std::vector<std::string>& OddTexts();
const std::vector<std::string>& NonTexts();

SessionRecord Named(const std::string& name);

// Sets the entry "object/main" to the revision's number, with `source` as its content.
Revision Edit(const std::string& id, uint64_t number, const std::string& source = "cube(1);");

// A session with a random history, whose contents are added to `contents`.
SessionRecord RandomRecord(std::mt19937_64& random, Contents& contents);

void ExpectSameWork(const SessionRecord& actual, const SessionRecord& expected);

absl::StatusOr<Upload> Send(BlobStore& blobs, const std::string& content,
                            const std::string& user = "designer");
absl::StatusOr<std::string> Fetch(BlobStore& blobs, const std::string& hash);
std::string Export(const SessionRecord& record, BlobStore& blobs);
absl::StatusOr<SessionRecord> Import(const std::string& archive, BlobStore& blobs);

// Runs work(0) to work(count - 1) at once, and passes on an exception.
void Race(int count, const std::function<void(int)>& work);

}  // namespace pliant
