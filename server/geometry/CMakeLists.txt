pliant_library(geometry
  PUBLIC Eigen3::Eigen absl::status absl::statusor absl::strings absl::str_format absl::flat_hash_map
         absl::flat_hash_set absl::inlined_vector
  PRIVATE CGAL::CGAL)
