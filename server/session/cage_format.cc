#include "server/session/cage_format.h"

#include <bit>
#include <cstring>
#include <nlohmann/json.hpp>

#include "absl/strings/escaping.h"
#include "server/geometry/status_macros.h"
#include "server/session/item.h"

namespace pliant {
namespace {

using nlohmann::json;

static_assert(std::endian::native == std::endian::little);
constexpr size_t kIndexBytes = 4;
constexpr size_t kPositionBytes = 24;
constexpr size_t kVertexBytes = kIndexBytes + kPositionBytes;

json WriteSmoothing(const subdivision::Options& options) {
  json text = {{"scheme", subdivision::NameOf(options.scheme)},
               {"levels", options.levels},
               {"boundary", subdivision::NameOf(options.boundary)},
               {"uv", subdivision::NameOf(options.uv)},
               {"angle_sharpness", options.angle_sharpness},
               {"creases", json::array()},
               {"corners", json::array()}};
  for (const auto& [edge, sharpness] : options.sharpness.creases) {
    text["creases"].push_back({edge[0], edge[1], sharpness});
  }
  for (const auto& [vertex, sharpness] : options.sharpness.corners) {
    text["corners"].push_back({vertex, sharpness});
  }
  if (options.crease_angle) text["crease_angle"] = *options.crease_angle;
  if (options.corner_angle) text["corner_angle"] = *options.corner_angle;
  return text;
}

// One that is too large stays too large, for the build to refuse.
uint32_t WholeNumberIn(const json& text) {
  return std::min<uint64_t>(text.get_ref<const json::number_unsigned_t&>(), INT32_MAX);
}

absl::StatusOr<subdivision::Options> ReadSmoothing(const json& text) {
  const auto name = [&](const char* key) { return text.at(key).get<std::string>(); };
  subdivision::Options options{.levels = static_cast<int>(WholeNumberIn(text.at("levels"))),
                               .angle_sharpness = text.at("angle_sharpness").get<double>()};
  ASSIGN_OR_RETURN(options.scheme, subdivision::ParseScheme(name("scheme")));
  ASSIGN_OR_RETURN(options.boundary, subdivision::ParseBoundaryRule(name("boundary")));
  ASSIGN_OR_RETURN(options.uv, subdivision::ParseUvRule(name("uv")));
  for (const json& crease : text.at("creases").get_ref<const json::array_t&>()) {
    options.sharpness.creases.push_back(
        {{WholeNumberIn(crease.at(0)), WholeNumberIn(crease.at(1))}, crease.at(2).get<double>()});
  }
  for (const json& corner : text.at("corners").get_ref<const json::array_t&>()) {
    options.sharpness.corners.push_back({WholeNumberIn(corner.at(0)), corner.at(1).get<double>()});
  }
  if (text.contains("crease_angle")) options.crease_angle = text.at("crease_angle").get<double>();
  if (text.contains("corner_angle")) options.corner_angle = text.at("corner_angle").get<double>();
  return options;
}

std::string WriteVertices(const MovedVertices& vertices) {
  std::string bytes;
  bytes.reserve(vertices.size() * kVertexBytes);
  for (const MovedVertex& vertex : vertices) {
    bytes.append(reinterpret_cast<const char*>(&vertex.index), kIndexBytes);
    bytes.append(reinterpret_cast<const char*>(vertex.position.data()), kPositionBytes);
  }
  return absl::Base64Escape(bytes);
}

absl::StatusOr<MovedVertices> ReadVertices(const std::string& text) {
  const auto malformed = [] { return absl::InvalidArgumentError("its vertices are malformed"); };
  std::string bytes;
  if (!absl::Base64Unescape(text, &bytes) || bytes.size() % kVertexBytes != 0 ||
      bytes.size() / kVertexBytes > kMaxMovedVertices) {
    return malformed();
  }
  MovedVertices vertices(bytes.size() / kVertexBytes);
  for (size_t i = 0; i < vertices.size(); ++i) {
    MovedVertex& vertex = vertices[i];
    std::memcpy(&vertex.index, &bytes[i * kVertexBytes], kIndexBytes);
    std::memcpy(vertex.position.data(), &bytes[i * kVertexBytes + kIndexBytes], kPositionBytes);
    if (!IsWithinReach(vertex.position) || (i > 0 && vertex.index <= vertices[i - 1].index)) {
      return malformed();
    }
  }
  return vertices;
}

}  // namespace

void WriteCageEdits(const CageEdits& edits, json& record) {
  if (edits.smoothing) record["smoothing"] = WriteSmoothing(*edits.smoothing);
  if (!edits.vertices.empty()) record["vertices"] = WriteVertices(edits.vertices);
}

absl::StatusOr<CageEdits> ReadCageEdits(const json& record) {
  CageEdits edits;
  if (record.contains("smoothing")) {
    ASSIGN_OR_RETURN(edits.smoothing, ReadSmoothing(record.at("smoothing")));
  }
  if (record.contains("vertices")) {
    ASSIGN_OR_RETURN(edits.vertices,
                     ReadVertices(record.at("vertices").get_ref<const json::string_t&>()));
  }
  return edits;
}

}  // namespace pliant
