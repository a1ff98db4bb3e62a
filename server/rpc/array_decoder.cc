#include "server/rpc/array_decoder.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <numeric>
#include <span>

#include "absl/strings/str_cat.h"
#include "pliant/v1/geometry.pb.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"

namespace pliant {
namespace {

template <typename... Parts>
absl::Status BadArray(const Parts&... parts) {
  return absl::InvalidArgumentError(absl::StrCat(parts...));
}

}  // namespace

template <typename Row, typename Element>
absl::StatusOr<std::vector<Row>> ArrayDecoder::Rows(const v1::Array& array,
                                                    const std::string& field) const {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): a row may be one element.
  constexpr size_t kColumns = sizeof(Row) / sizeof(Element);
  Upload upload{.size = array.data().size()};
  if (!array.upload_id().empty()) {
    if (!array.data().empty()) return BadArray(field, " has both data and an upload_id");
    ASSIGN_OR_RETURN(upload, blobs_.FindWhole(user_, array.upload_id()));
    if (std::cmp_greater(upload.size, CurrentLimits().input_bytes)) {
      return OverLimit(field + " is over", &Limits::input_bytes);
    }
  }
  const size_t bytes = upload.size;
  const double count =
      std::accumulate(array.shape().begin(), array.shape().end(), 1.0, std::multiplies());
  if (array.shape().empty() || count * sizeof(Element) != static_cast<double>(bytes)) {
    return BadArray(field, " has ", bytes, " bytes of data, which does not fit its shape");
  }
  if (bytes % sizeof(Row) != 0 ||
      (kColumns > 1 && array.shape_size() > 1 && *array.shape().rbegin() != kColumns)) {
    return BadArray(field, " must have ", kColumns, " numbers in each row");
  }
  std::vector<Row> rows(bytes / sizeof(Row));
  size_t filled = 0;
  const ByteSink fill = [&](std::string_view piece) {
    filled += piece.copy(reinterpret_cast<char*>(rows.data()) + filled, bytes - filled);
    return absl::OkStatus();
  };
  RETURN_IF_ERROR(upload.hash.empty() ? fill(array.data()) : blobs_.Read(upload.hash, fill));
  return rows;
}

template <typename Row>
absl::StatusOr<std::vector<Row>> ArrayDecoder::Reals(const v1::Array& array,
                                                     const std::string& field) const {
  // NOLINTNEXTLINE(bugprone-sizeof-expression): as above.
  constexpr size_t kColumns = sizeof(Row) / sizeof(double);
  std::vector<Row> rows;
  const auto numbers = [&] {
    return std::span(reinterpret_cast<double*>(rows.data()), rows.size() * kColumns);
  };
  if (array.type() == v1::ELEMENT_TYPE_FLOAT64) {
    ASSIGN_OR_RETURN(rows, (Rows<Row, double>(array, field)));
  } else if (array.type() == v1::ELEMENT_TYPE_FLOAT32) {
    ASSIGN_OR_RETURN(const auto floats, (Rows<std::array<float, kColumns>, float>(array, field)));
    rows.resize(floats.size());
    std::copy_n(reinterpret_cast<const float*>(floats.data()), numbers().size(), numbers().begin());
  } else {
    return BadArray(field, " must be FLOAT32 or FLOAT64");
  }
  const std::span<double> all = numbers();
  const auto odd = std::ranges::find_if(all, [](double number) { return !std::isfinite(number); });
  if (odd == all.end()) return rows;
  return BadArray(field, " has NaN or infinity in row ", (odd - all.begin()) / kColumns);
}

absl::StatusOr<std::vector<double>> ArrayDecoder::Numbers(const v1::Array& array,
                                                          const std::string& field) const {
  return Reals<double>(array, field);
}

absl::StatusOr<std::vector<Eigen::Vector2d>> ArrayDecoder::Pairs(const v1::Array& array,
                                                                 const std::string& field) const {
  return Reals<Eigen::Vector2d>(array, field);
}

absl::StatusOr<std::vector<Eigen::Vector3d>> ArrayDecoder::Points(const v1::Array& array,
                                                                  const std::string& field) const {
  return Reals<Eigen::Vector3d>(array, field);
}

absl::StatusOr<std::vector<uint32_t>> ArrayDecoder::Indices(const v1::Array& array,
                                                            const std::string& field) const {
  if (array.type() != v1::ELEMENT_TYPE_UINT32) return BadArray(field, " must be UINT32");
  return Rows<uint32_t, uint32_t>(array, field);
}

absl::StatusOr<std::vector<Color>> ArrayDecoder::Colors(const v1::Array& array,
                                                        const std::string& field) const {
  if (array.type() != v1::ELEMENT_TYPE_UINT8) return BadArray(field, " must be UINT8");
  return Rows<Color, uint8_t>(array, field);
}

}  // namespace pliant
