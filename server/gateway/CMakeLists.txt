pliant_library(gateway
  PUBLIC gRPC::grpc++ absl::statusor absl::strings
  PRIVATE Boost::boost spdlog::spdlog Threads::Threads)
