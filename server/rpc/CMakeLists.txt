pliant_library(rpc
  PUBLIC pliant_session pliant_proto
  PRIVATE gRPC::grpc++_reflection prometheus-cpp::core spdlog::spdlog
          nlohmann_json::nlohmann_json)
target_compile_definitions(pliant_rpc PRIVATE PLIANT_VERSION="${PROJECT_VERSION}")
