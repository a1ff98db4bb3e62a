#include "server/worker/wire.h"

#include "server/language/encoding.h"

namespace pliant::worker {

std::string EncodeListing(const FileSet::Entries& entries) {
  Writer writer;
  for (const auto& [path, entry] : entries) writer.Write(path, entry.hash, entry.size);
  return writer.Take();
}

absl::StatusOr<FileSet::Entries> DecodeListing(std::string_view bytes) {
  FileSet::Entries entries;
  for (Reader reader(bytes); !reader.done();) {
    std::string path;
    FileSet::Entry entry;
    if (!reader.Read(path, entry.hash, entry.size)) return Garbled();
    entries[path] = std::move(entry);
  }
  return entries;
}

std::string EncodeError(const absl::Status& error) {
  Writer writer;
  writer.Write(error.raw_code(), std::string(error.message()));
  error.ForEachPayload([&](absl::string_view name, const absl::Cord& payload) {
    writer.Write(std::string(name), std::string(payload));
  });
  return writer.Take();
}

absl::Status DecodeError(std::string_view bytes) {
  Reader reader(bytes);
  int code = 0;
  std::string message;
  if (!reader.Read(code, message) || code <= 0 ||
      code > static_cast<int>(absl::StatusCode::kUnauthenticated)) {
    return Garbled();
  }
  absl::Status error(static_cast<absl::StatusCode>(code), scad::RepairUtf8(message));
  while (!reader.done()) {
    std::string name;
    std::string payload;
    if (!reader.Read(name, payload)) return Garbled();
    error.SetPayload(scad::RepairUtf8(name), absl::Cord(scad::RepairUtf8(payload)));
  }
  return error;
}

absl::Status Garbled() { return absl::InternalError("a message of a worker is garbled"); }

}  // namespace pliant::worker
