pliant_library(rpc PUBLIC pliant_session pliant_proto PRIVATE spdlog::spdlog)
