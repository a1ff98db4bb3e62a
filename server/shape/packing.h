#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/shape/construction.h"

// The bytes of anchors and constructions. Pins are stored in this form, so it must never change.

namespace pliant {

static_assert(std::endian::native == std::endian::little);

class Packer {
 public:
  template <typename Number>
  void Put(Number number) {
    bytes_.append(reinterpret_cast<const char*>(&number), sizeof(number));
  }

  // All of it but its construction.
  void PutAnchor(const Anchor& anchor);

  // Writes the steps that are not yet written, each after its inputs. Returns the last one's index.
  uint32_t PutSteps(const Construction& construction);
  uint32_t steps() const { return indices_.size(); }

  std::string Take() { return std::move(bytes_); }

 private:
  std::string bytes_;
  absl::flat_hash_map<const Construction*, uint32_t> indices_;
};

// Reads what a Packer wrote. Any other bytes are safe to read too.
class Unpacker {
 public:
  explicit Unpacker(std::string_view bytes) : rest_(bytes) {}

  template <typename Number>
  Number Get() {
    Number number = 0;
    if (rest_.size() < sizeof(number)) ok_ = false;
    if (!ok_) return number;
    std::memcpy(&number, rest_.data(), sizeof(number));
    rest_.remove_prefix(sizeof(number));
    return number;
  }

  double GetFinite();
  Anchor GetAnchor();

  // These give null once anything was wrong. The second reads the index of an earlier step.
  ConstructionPtr GetStep();
  ConstructionPtr GetEarlierStep();

  bool ok() const { return ok_; }
  size_t left() const { return rest_.size(); }

 private:
  struct Step {
    ConstructionPtr construction;
    uint32_t depth = 0;
  };

  const Step* Earlier();

  std::string_view rest_;
  bool ok_ = true;
  std::vector<Step> steps_;
};

// Many anchors, with the steps that they share written once.
std::string PackAnchors(std::span<const Anchor> anchors);
std::optional<std::vector<Anchor>> UnpackAnchors(std::string_view bytes);

}  // namespace pliant
