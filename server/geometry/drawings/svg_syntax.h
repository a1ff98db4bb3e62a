#pragma once

#include <Eigen/Geometry>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "absl/status/statusor.h"

// The small languages of SVG's attributes. Errors are INVALID_ARGUMENT, and name no place.

namespace pliant {

// Takes numbers off a text in which spaces and commas separate them.
class SvgScanner {
 public:
  explicit SvgScanner(std::string_view text) : rest_(text) { Skip(0); }

  // It starts with no separator.
  std::string_view rest() const { return rest_; }

  // Drops this many characters, and the separators after them.
  void Skip(size_t characters);

  absl::StatusOr<double> Number();

  // One digit, 0 or 1, which needs no separator after it.
  absl::StatusOr<bool> Flag();

  // An error which says that `what` should have come next.
  absl::Status Expected(const char* what) const;

 private:
  std::string_view rest_;
};

absl::StatusOr<std::vector<double>> ParseSvgNumbers(std::string_view text);

absl::StatusOr<Eigen::Affine2d> ParseSvgTransform(std::string_view text);

struct SvgLength {
  double number = 0;
  bool has_unit = false;
  // In one unit. Nothing if there is no unit, or if it is relative, such as % or em.
  std::optional<double> millimetres;
  bool percent = false;
};

// "auto" counts as 100%.
absl::StatusOr<SvgLength> ParseSvgLength(std::string_view text);

// The value that a `style` attribute gives to `property`. Empty if it gives none.
std::string StyleProperty(std::string_view style, const char* property);

// What fits `view` into a viewport of this `size` at the origin, by a preserveAspectRatio.
Eigen::Affine2d FitView(const Eigen::AlignedBox2d& view, const Eigen::Vector2d& size,
                        std::string_view aspect);

}  // namespace pliant
