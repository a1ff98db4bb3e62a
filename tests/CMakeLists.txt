include(GoogleTest)

add_library(pliant_test_support INTERFACE)
target_include_directories(pliant_test_support INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(pliant_test_support INTERFACE GTest::gmock absl::statusor)

pliant_test(geometry pliant_geometry)
pliant_test(formats pliant_geometry ${DRACO} ${MESHOPTIMIZER})
pliant_test(language pliant_language)
pliant_test(shape pliant_language)
pliant_test(operations pliant_drag pliant_language)
pliant_test(meshes pliant_language)
pliant_test(drawings pliant_language PNG::PNG)
pliant_test(raster pliant_raster PNG::PNG)
pliant_test(drag pliant_drag pliant_language)
pliant_test(compatibility pliant_drag pliant_language)
pliant_test(worker pliant_worker)
pliant_test(store WHOLE pliant_store)
pliant_test(session pliant_session)
pliant_test(gateway pliant_gateway Boost::boost OpenSSL::SSL)
pliant_test(rpc pliant_daemon pliant_client nlohmann_json::nlohmann_json)
pliant_test(client pliant_client nlohmann_json::nlohmann_json SQLite::SQLite3)
pliant_test(deploy pliant_client)

add_subdirectory(fuzz)

add_executable(pliant_bench bench/bench.cc)
add_executable(pliant_load bench/load.cc bench/person.cc)
foreach(target pliant_bench pliant_load)
  target_compile_options(${target} PRIVATE ${PLIANT_WARNINGS})
  target_link_libraries(${target} PRIVATE pliant_test_support pliant_client absl::str_format
                                          CLI11::CLI11)
  use_header_set(${target} grpc)
endforeach()

add_executable(pliant_formats_bench bench/formats.cc)
target_compile_options(pliant_formats_bench PRIVATE ${PLIANT_WARNINGS})
target_link_libraries(pliant_formats_bench PRIVATE pliant_geometry)
use_header_set(pliant_formats_bench base)

# These run the built programs.
foreach(target client_test deploy_test pliant_bench pliant_load)
  target_compile_definitions(${target} PRIVATE PLIANT_BIN="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  add_dependencies(${target} pliantd pliant-worker pliant)
endforeach()

# These run only the workers.
foreach(target worker_test session_test rpc_test)
  target_compile_definitions(${target} PRIVATE PLIANT_BIN="${CMAKE_RUNTIME_OUTPUT_DIRECTORY}")
  add_dependencies(${target} pliant-worker)
endforeach()
