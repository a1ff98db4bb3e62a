#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

#include "server/worker/jobs/meshes.h"
#include "server/worker/wire.h"

// Structs, and containers of them, on the wire. One list of fields serves writing and reading.

namespace pliant::worker {

// Specialise it for each struct that is not Plain. A wrong count does not compile, so a new field
// cannot be left behind.
template <typename T>
inline constexpr int kFieldCount = 0;

// Calls `visit` with every field of `record`.
template <typename Record, typename Visit>
void VisitFields(Record& record, Visit visit) {
  constexpr int kCount = kFieldCount<std::remove_const_t<Record>>;
#define PLIANT_IF_FIELDS(count, ...) \
  if constexpr (kCount == (count)) { \
    auto& [__VA_ARGS__] = record;    \
    visit(__VA_ARGS__);              \
  }
  static_assert(kCount >= 2 && kCount <= 10, "specialise kFieldCount");
  PLIANT_IF_FIELDS(2, a, b)
  PLIANT_IF_FIELDS(3, a, b, c)
  PLIANT_IF_FIELDS(4, a, b, c, d)
  PLIANT_IF_FIELDS(5, a, b, c, d, e)
  PLIANT_IF_FIELDS(6, a, b, c, d, e, f)
  PLIANT_IF_FIELDS(7, a, b, c, d, e, f, g)
  PLIANT_IF_FIELDS(8, a, b, c, d, e, f, g, h)
  PLIANT_IF_FIELDS(9, a, b, c, d, e, f, g, h, i)
  PLIANT_IF_FIELDS(10, a, b, c, d, e, f, g, h, i, j)
#undef PLIANT_IF_FIELDS
}

template <typename T, template <typename...> typename Template>
inline constexpr bool kIsA = false;
template <template <typename...> typename Template, typename... Arguments>
inline constexpr bool kIsA<Template<Arguments...>, Template> = true;

// What Writer and Reader take as it is.
template <typename T>
concept Direct = Plain<T> || std::is_same_v<T, bool> || std::is_same_v<T, std::string> ||
    (kIsA<T, std::vector>&& Plain<typename T::value_type>);

template <typename T>
void Save(Writer& writer, const T& value) {
  if constexpr (Direct<T>) {
    writer.Write(value);
  } else if constexpr (std::is_same_v<T, AttributedMesh>) {
    WriteBareMesh(value, writer);
  } else if constexpr (std::is_same_v<T, MeasuredMesh>) {
    WriteBareMesh(value.mesh, writer);
    WriteMeasures(value.measures, writer);
  } else if constexpr (kIsA<T, std::optional>) {
    writer.Write(value.has_value());
    if (value) Save(writer, *value);
  } else if constexpr (kIsA<T, std::vector> || kIsA<T, std::map>) {
    writer.Write(uint64_t{value.size()});
    for (const auto& element : value) Save(writer, element);
  } else if constexpr (kIsA<T, std::pair>) {
    Save(writer, value.first);
    Save(writer, value.second);
  } else {
    VisitFields(value, [&](const auto&... fields) { (Save(writer, fields), ...); });
  }
}

// Reads into a `value` that is new. False for bytes that run out, or a mesh that is not safe to
// use.
template <typename T>
bool Load(Reader& reader, T& value) {
  if constexpr (Direct<T>) {
    return reader.Read(value);
  } else if constexpr (std::is_same_v<T, AttributedMesh>) {
    absl::StatusOr<AttributedMesh> mesh = ReadBareMesh(reader);
    if (!mesh.ok()) return false;
    value = *std::move(mesh);
    return true;
  } else if constexpr (std::is_same_v<T, MeasuredMesh>) {
    return Load(reader, value.mesh) && ReadMeasures(reader, value.measures);
  } else if constexpr (kIsA<T, std::optional>) {
    bool present = false;
    return reader.Read(present) && (!present || Load(reader, value.emplace()));
  } else if constexpr (kIsA<T, std::vector> || kIsA<T, std::map>) {
    // The count is not trusted, so room is made only as elements arrive.
    uint64_t count = 0;
    bool ok = reader.Read(count);
    for (; ok && count > 0; --count) {
      if constexpr (kIsA<T, std::vector>) {
        ok = Load(reader, value.emplace_back());
      } else {
        typename T::key_type key;
        ok = Load(reader, key) && Load(reader, value[key]);
      }
    }
    return ok;
  } else {
    bool ok = false;
    VisitFields(value, [&](auto&... fields) { ok = (Load(reader, fields) && ...); });
    return ok;
  }
}

}  // namespace pliant::worker
