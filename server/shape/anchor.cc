#include "server/shape/anchor.h"

#include "server/shape/packing.h"

namespace pliant {
namespace {

constexpr uint8_t kVersion = 1;

}  // namespace

std::string EncodeAnchor(const Anchor& anchor) {
  Packer packer;
  packer.Put(kVersion);
  packer.PutAnchor(anchor);
  if (anchor.site.construction != nullptr) {
    const uint32_t last = packer.PutSteps(*anchor.site.construction);
    packer.Put(last);  // Without it, bytes that were cut after a step would pass for whole.
  }
  return packer.Take();
}

absl::StatusOr<Anchor> DecodeAnchor(std::string_view bytes) {
  Unpacker unpacker(bytes);
  const bool known = unpacker.Get<uint8_t>() == kVersion;
  Anchor anchor = unpacker.GetAnchor();
  if (unpacker.left() > 0) {
    while (unpacker.ok() && unpacker.left() > sizeof(uint32_t)) unpacker.GetStep();
    anchor.site.construction = unpacker.GetEarlierStep();
  }
  if (known && unpacker.ok()) return anchor;
  return absl::InvalidArgumentError("the anchor is damaged: pass it back as it was received");
}

}  // namespace pliant
