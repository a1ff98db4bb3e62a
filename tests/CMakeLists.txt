include(GoogleTest)

add_library(pliant_test_support INTERFACE)
target_include_directories(pliant_test_support INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(pliant_test_support INTERFACE GTest::gmock absl::statusor)

pliant_test(geometry pliant_geometry)
pliant_test(language pliant_language)
pliant_test(shape pliant_language)
pliant_test(raster pliant_raster PNG::PNG)
pliant_test(drag pliant_drag pliant_language)
pliant_test(session pliant_session)
pliant_test(gateway pliant_gateway pliant_proto Boost::boost)
