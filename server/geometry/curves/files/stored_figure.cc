#include "server/geometry/curves/files/stored_figure.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <utility>

#include "server/geometry/curves/editing/edit.h"
#include "server/geometry/curves/figure.h"
#include "server/geometry/status_macros.h"

namespace pliant::curves {
namespace {

static_assert(std::endian::native == std::endian::little);

constexpr std::string_view kFigureSignature = "pliant-curve 1\n";

struct OutlineHeader {
  uint32_t family;
  uint32_t points;
  uint32_t controls;
  uint32_t pins;
  double area;
  double kept_length;  // 0 for none.
};
static_assert(sizeof(OutlineHeader) == 32);

template <typename T>
void PutItems(const T* items, size_t count, std::string& bytes) {
  if (count > 0) bytes.append(reinterpret_cast<const char*>(items), count * sizeof(T));
}

template <typename T>
absl::StatusOr<std::vector<T>> TakeItems(size_t count, std::string_view& bytes) {
  if (count > bytes.size() / sizeof(T)) return absl::InvalidArgumentError("the file is cut short");
  std::vector<T> items(count);
  if (count > 0) std::memcpy(static_cast<void*>(items.data()), bytes.data(), count * sizeof(T));
  bytes.remove_prefix(count * sizeof(T));
  return items;
}

absl::Status TakeStoredOutline(std::string_view& bytes, PinnedFigure& figure) {
  ASSIGN_OR_RETURN(const auto headers, TakeItems<OutlineHeader>(1, bytes));
  const OutlineHeader& header = headers.front();
  if (header.family >= Families().size() || header.controls == 0 ||
      header.points % header.controls != 0 ||
      !std::has_single_bit(header.points / header.controls) ||
      std::cmp_greater(header.pins, kMostCurvePins)) {
    return absl::InvalidArgumentError("an outline's family or counts are damaged");
  }
  RETURN_IF_ERROR(CheckCount("an outline has", header.points));
  ASSIGN_OR_RETURN(std::vector<double> pins, TakeItems<double>(header.pins, bytes));
  if (!std::ranges::all_of(pins, [&](double pin) { return pin >= 0 && pin < header.points; })) {
    return absl::InvalidArgumentError("a pin is off its outline");
  }
  ASSIGN_OR_RETURN(Points points, TakeItems<Eigen::Vector2d>(header.points, bytes));
  Decomposition coefficients;
  if (header.controls == header.points) {
    coefficients.controls = points;
  } else {
    ASSIGN_OR_RETURN(coefficients.controls, TakeItems<Eigen::Vector2d>(header.controls, bytes));
  }
  for (size_t count = header.controls; count < header.points; count *= 2) {
    ASSIGN_OR_RETURN(coefficients.details.emplace_back(), TakeItems<Eigen::Vector2d>(count, bytes));
  }
  std::optional<double> kept_length;
  if (header.kept_length != 0) kept_length = header.kept_length;
  ASSIGN_OR_RETURN(ClosedCurve curve,
                   ClosedCurve::Restore(Families()[header.family], std::move(points),
                                        std::move(coefficients), header.area, kept_length));
  figure.outlines.push_back(std::move(curve));
  figure.pins.push_back(std::move(pins));
  return CheckFigure(figure.outlines);
}

}  // namespace

std::string WriteStoredFigure(const PinnedFigure& figure) {
  std::string bytes(kFigureSignature);
  const auto count = static_cast<uint32_t>(figure.outlines.size());
  PutItems(&count, 1, bytes);
  for (size_t i = 0; i < count; ++i) {
    const ClosedCurve& curve = figure.outlines[i];
    const auto& [controls, details] = curve.coefficients();
    const OutlineHeader header{.family = static_cast<uint32_t>(&curve.family() - Families().data()),
                               .points = static_cast<uint32_t>(curve.points().size()),
                               .controls = static_cast<uint32_t>(controls.size()),
                               .pins = static_cast<uint32_t>(figure.pins[i].size()),
                               .area = curve.area(),
                               .kept_length = curve.kept_length().value_or(0)};
    PutItems(&header, 1, bytes);
    PutItems(figure.pins[i].data(), header.pins, bytes);
    PutItems(curve.points().data(), header.points, bytes);
    if (!details.empty()) PutItems(controls.data(), controls.size(), bytes);
    for (const Points& level : details) PutItems(level.data(), level.size(), bytes);
  }
  return bytes;
}

absl::StatusOr<PinnedFigure> ReadStoredFigure(std::string_view bytes) {
  if (!bytes.starts_with(kFigureSignature)) {
    return absl::InvalidArgumentError("it is not a stored curve, or is from a newer Pliant");
  }
  bytes.remove_prefix(kFigureSignature.size());
  ASSIGN_OR_RETURN(const auto count, TakeItems<uint32_t>(1, bytes));
  if (count.front() == 0) return absl::InvalidArgumentError("the figure has no outline");
  PinnedFigure figure;
  for (uint32_t i = 0; i < count.front(); ++i) RETURN_IF_ERROR(TakeStoredOutline(bytes, figure));
  if (!bytes.empty()) return absl::InvalidArgumentError("the file goes on after its last outline");
  return figure;
}

}  // namespace pliant::curves
