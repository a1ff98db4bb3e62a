pliant_library(gateway
  PUBLIC gRPC::grpc++ absl::statusor absl::strings
  PRIVATE absl::str_format Boost::boost OpenSSL::SSL Threads::Threads)
