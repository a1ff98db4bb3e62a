pliant_library(geometry
  PUBLIC pliant_limits Eigen3::Eigen absl::status absl::statusor absl::strings absl::str_format absl::flat_hash_map
         absl::flat_hash_set absl::inlined_vector
  PRIVATE CGAL::CGAL
          PkgConfig::qhull PkgConfig::clipper
          pugixml::pugixml nlohmann_json::nlohmann_json LibArchive::LibArchive
          PkgConfig::fonts PNG::PNG)
