pliant_library(daemon PUBLIC pliant_rpc pliant_gateway PRIVATE absl::synchronization)
