pliant_library(rpc
  PUBLIC pliant_session pliant_proto
  PRIVATE gRPC::grpc++_reflection prometheus-cpp::core spdlog::spdlog)
target_compile_definitions(pliant_rpc PRIVATE PLIANT_VERSION="${PROJECT_VERSION}")
