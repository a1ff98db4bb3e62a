#pragma once

#include <memory>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "server/geometry/drawings/font.h"

namespace pliant {

struct FontFile {
  std::string name;  // For messages.
  std::shared_ptr<const std::string> bytes;
};

struct FoundFont {
  size_t bytes() const { return font->bytes(); }

  std::unique_ptr<const Font> font;
  std::string warning;  // Empty unless another font stands in for the one that was asked for.
};

// The best match for `name`, such as "Liberation Sans:style=Bold", among `uploaded` and the
// installed fonts. Only a name's family, style, weight, slant and width count, so it cannot lead to
// a file. An empty one stands for Liberation Sans. Fails with INVALID_ARGUMENT for an upload that
// is no font, and with FAILED_PRECONDITION if there is no font at all. Any thread may call it.
absl::StatusOr<FoundFont> FindFont(const std::string& name, std::span<const FontFile> uploaded);

}  // namespace pliant
