pliant_library(client
  PUBLIC pliant_proto absl::status absl::statusor
  PRIVATE pliant_text absl::cleanup absl::strings nlohmann_json::nlohmann_json OpenSSL::Crypto
  EXCLUDE "/client/command/")

file(GLOB sources CONFIGURE_DEPENDS command/*.cc)
batch_sources(sources)
add_executable(pliant ${sources})
use_header_set(pliant grpc)
target_compile_options(pliant PRIVATE ${PLIANT_WARNINGS})
target_compile_definitions(pliant PRIVATE PLIANT_VERSION="${PROJECT_VERSION}")
target_link_libraries(pliant PRIVATE pliant_client pliant_text absl::strings absl::str_format absl::cleanup
                                     CLI11::CLI11 nlohmann_json::nlohmann_json)
link_for_quick_start(pliant)
