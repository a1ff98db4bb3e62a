foreach(layer limits geometry shape language raster drag worker store session rpc gateway daemon)
  add_subdirectory(${layer})
endforeach()

add_executable(pliantd main.cc)
target_compile_options(pliantd PRIVATE ${PLIANT_WARNINGS})
target_compile_definitions(pliantd PRIVATE PLIANT_VERSION="${PROJECT_VERSION}")
target_link_libraries(pliantd PRIVATE pliant_daemon CLI11::CLI11)
add_dependencies(pliantd pliant-worker)
