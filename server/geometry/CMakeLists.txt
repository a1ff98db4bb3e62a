# The client decodes text too, to find in it the same names as the server does.
add_library(pliant_text STATIC formats/text.cc)
target_include_directories(pliant_text PUBLIC ${PROJECT_SOURCE_DIR})
target_compile_options(pliant_text PRIVATE ${PLIANT_WARNINGS})

pliant_library(geometry
  EXCLUDE "/formats/text\\.cc$"
  PUBLIC pliant_text
  PUBLIC pliant_limits Eigen3::Eigen absl::status absl::statusor absl::strings absl::str_format absl::flat_hash_map
         absl::flat_hash_set absl::inlined_vector
  PRIVATE CGAL::CGAL
          PkgConfig::qhull PkgConfig::clipper
          pugixml::pugixml nlohmann_json::nlohmann_json LibArchive::LibArchive
          ${DRACO} ${MESHOPTIMIZER} ${OPENSUBDIV} TBB::tbb
          PkgConfig::fonts PNG::PNG)
