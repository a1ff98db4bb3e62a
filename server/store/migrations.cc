#include "server/store/schema.h"

namespace pliant {
namespace {

// Times are microseconds since 1970. Roles are 0 for none, then viewer, editor and owner.
constexpr char kVersion1[] = R"(
CREATE TABLE totals (sessions BIGINT NOT NULL);
INSERT INTO totals VALUES (0);

CREATE TABLE blobs (
  hash TEXT COLLATE "C" NOT NULL PRIMARY KEY,
  size BIGINT NOT NULL,
  body TEXT COLLATE "C" NOT NULL
);
CREATE TABLE chunks (
  body TEXT COLLATE "C" NOT NULL,
  start BIGINT NOT NULL,
  data BYTEA NOT NULL,
  PRIMARY KEY (body, start)
);
CREATE TABLE discarded_bodies (body TEXT COLLATE "C" NOT NULL PRIMARY KEY);

CREATE TABLE sessions (
  id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
  name TEXT NOT NULL,
  revision BIGINT NOT NULL,
  stamp BIGINT NOT NULL,
  created BIGINT NOT NULL,
  updated BIGINT NOT NULL,
  is_temporary BIGINT NOT NULL,
  holder TEXT NOT NULL,
  link_role BIGINT NOT NULL,
  request_count BIGINT NOT NULL,
  creation_hash TEXT COLLATE "C" UNIQUE
);
CREATE INDEX sessions_by_update ON sessions (is_temporary, updated, id);

CREATE TABLE members (
  session_id TEXT COLLATE "C" NOT NULL REFERENCES sessions ON DELETE CASCADE,
  user_name TEXT COLLATE "C" NOT NULL,
  member_role BIGINT NOT NULL,
  PRIMARY KEY (session_id, user_name)
);
CREATE INDEX members_by_user ON members (user_name);

CREATE TABLE entries (
  session_id TEXT COLLATE "C" NOT NULL REFERENCES sessions ON DELETE CASCADE,
  entry_key TEXT COLLATE "C" NOT NULL,
  entry_text TEXT NOT NULL,
  entry_blob TEXT COLLATE "C" REFERENCES blobs,
  PRIMARY KEY (session_id, entry_key)
);
CREATE INDEX entries_by_blob ON entries (entry_blob);

CREATE TABLE changes (
  session_id TEXT COLLATE "C" NOT NULL REFERENCES sessions ON DELETE CASCADE,
  id BIGINT NOT NULL,
  undone_at BIGINT NOT NULL,
  author TEXT NOT NULL,
  label TEXT NOT NULL,
  PRIMARY KEY (session_id, id)
);
CREATE TABLE changed_entries (
  session_id TEXT COLLATE "C" NOT NULL,
  change_id BIGINT NOT NULL,
  entry_key TEXT COLLATE "C" NOT NULL,
  before_text TEXT,
  before_blob TEXT COLLATE "C" REFERENCES blobs,
  after_text TEXT,
  after_blob TEXT COLLATE "C" REFERENCES blobs,
  PRIMARY KEY (session_id, change_id, entry_key),
  FOREIGN KEY (session_id, change_id) REFERENCES changes ON DELETE CASCADE
);
CREATE INDEX changed_entries_by_before ON changed_entries (before_blob);
CREATE INDEX changed_entries_by_after ON changed_entries (after_blob);

CREATE TABLE requests (
  session_id TEXT COLLATE "C" NOT NULL REFERENCES sessions ON DELETE CASCADE,
  slot BIGINT NOT NULL,
  hash TEXT COLLATE "C" NOT NULL,
  PRIMARY KEY (session_id, slot)
);
CREATE INDEX requests_by_hash ON requests (session_id, hash);

CREATE TABLE uploads (
  id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
  user_name TEXT NOT NULL,
  size BIGINT NOT NULL,
  received BIGINT NOT NULL,
  written BIGINT NOT NULL,
  hash TEXT COLLATE "C" REFERENCES blobs,
  session_id TEXT COLLATE "C" REFERENCES sessions ON DELETE CASCADE
);
CREATE INDEX uploads_by_write ON uploads (written);
CREATE INDEX uploads_by_hash ON uploads (hash);
CREATE INDEX uploads_by_session ON uploads (session_id);

CREATE TABLE tokens (
  id TEXT COLLATE "C" NOT NULL PRIMARY KEY,
  hash TEXT COLLATE "C" NOT NULL UNIQUE,
  user_name TEXT NOT NULL,
  is_admin BIGINT NOT NULL,
  created BIGINT NOT NULL
);
)";

constexpr Migration kMigrations[] = {
    // Compressing chunks would slow uploads several times over.
    {kVersion1, "ALTER TABLE chunks ALTER data SET STORAGE EXTERNAL"},
};

}  // namespace

std::span<const Migration> Migrations() { return kMigrations; }

}  // namespace pliant
