pliant_library(client PUBLIC pliant_proto absl::status absl::statusor EXCLUDE "/client/command/")

file(GLOB sources CONFIGURE_DEPENDS command/*.cc)
add_executable(pliant ${sources})
target_compile_options(pliant PRIVATE ${PLIANT_WARNINGS})
target_compile_definitions(pliant PRIVATE PLIANT_VERSION="${PROJECT_VERSION}")
target_link_libraries(pliant PRIVATE pliant_client absl::strings absl::cleanup CLI11::CLI11
                                     nlohmann_json::nlohmann_json)
