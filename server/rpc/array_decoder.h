#pragma once

#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/mesh.h"
#include "server/store/blob_store.h"

namespace pliant {

namespace v1 {
class Array;
}

// Reads the arrays of one user's request, from their data or their uploads. An array may be flat,
// or have rows of the right length. Fails with INVALID_ARGUMENT, naming `field`, for a wrong type
// or shape or a number that is not finite, and as BlobStore::FindWhole does.
class ArrayDecoder {
 public:
  ArrayDecoder(BlobStore& blobs, std::string user) : blobs_(blobs), user_(std::move(user)) {}

  // FLOAT32 or FLOAT64.
  absl::StatusOr<std::vector<double>> Numbers(const v1::Array& array,
                                              const std::string& field) const;
  absl::StatusOr<std::vector<Eigen::Vector2d>> Pairs(const v1::Array& array,
                                                     const std::string& field) const;
  absl::StatusOr<std::vector<Eigen::Vector3d>> Points(const v1::Array& array,
                                                      const std::string& field) const;

  // UINT32.
  absl::StatusOr<std::vector<uint32_t>> Indices(const v1::Array& array,
                                                const std::string& field) const;
  // UINT8.
  absl::StatusOr<std::vector<Color>> Colors(const v1::Array& array, const std::string& field) const;

 private:
  template <typename Row, typename Element>
  absl::StatusOr<std::vector<Row>> Rows(const v1::Array& array, const std::string& field) const;
  template <typename Row>
  absl::StatusOr<std::vector<Row>> Reals(const v1::Array& array, const std::string& field) const;

  BlobStore& blobs_;
  std::string user_;
};

}  // namespace pliant
