#include "server/shape/anchor.h"

#include <bit>
#include <cstring>

namespace pliant {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr char kVersion = 1;

template <typename AnchorType, typename Visit>
void ForEachField(AnchorType& anchor, Visit visit) {
  visit(anchor.path);
  for (auto& coordinate : anchor.site.coordinates) visit(coordinate);
  for (auto& corner : anchor.site.corners) visit(corner);
  visit(anchor.site.point_count);
  for (auto& coordinate : anchor.site.offset) visit(coordinate);
  visit(anchor.site.sweep_segments);
}

}  // namespace

std::string EncodeAnchor(const Anchor& anchor) {
  std::string bytes(1, kVersion);
  ForEachField(anchor, [&](const auto& field) {
    bytes.append(reinterpret_cast<const char*>(&field), sizeof(field));
  });
  return bytes;
}

absl::StatusOr<Anchor> DecodeAnchor(std::string_view bytes) {
  Anchor anchor;
  if (bytes.size() == EncodeAnchor(anchor).size() && bytes.front() == kVersion) {
    bytes.remove_prefix(1);
    ForEachField(anchor, [&](auto& field) {
      std::memcpy(&field, bytes.data(), sizeof(field));
      bytes.remove_prefix(sizeof(field));
    });
    if (anchor.site.coordinates.allFinite() && anchor.site.offset.allFinite()) return anchor;
  }
  return absl::InvalidArgumentError("the anchor is damaged: pass it back as it was received");
}

}  // namespace pliant
