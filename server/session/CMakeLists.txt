pliant_library(session
  PUBLIC pliant_drag pliant_store pliant_worker Threads::Threads
  PRIVATE nlohmann_json::nlohmann_json)
