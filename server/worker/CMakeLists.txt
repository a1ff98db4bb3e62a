pliant_library(worker PUBLIC pliant_language Threads::Threads EXCLUDE "/main\\.cc$")
target_compile_definitions(pliant_worker PRIVATE PLIANT_VERSION="${PROJECT_VERSION}")

add_executable(pliant-worker main.cc)
target_compile_options(pliant-worker PRIVATE ${PLIANT_WARNINGS})
target_link_libraries(pliant-worker PRIVATE pliant_worker)
