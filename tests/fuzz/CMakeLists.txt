# Each NAME_fuzzer.cc is built here as a test that replays mutations of its seeds, so that it is
# compiled, linted and run with all the rest. scripts/fuzz builds it again for libFuzzer.
add_library(pliant_replay OBJECT replay.cc)
set(targets pliant_replay)

file(GLOB sources CONFIGURE_DEPENDS *_fuzzer.cc)
foreach(source IN LISTS sources)
  cmake_path(GET source STEM name)
  file(STRINGS ${source} uses_language REGEX "^#include \"server/(language|shape)/")
  add_executable(${name} ${source})
  set_target_properties(${name} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_link_libraries(${name} PRIVATE pliant_replay
                        $<IF:$<BOOL:${uses_language}>,pliant_language,pliant_geometry>)
  add_test(NAME ${name} COMMAND ${name})
  set_tests_properties(${name} PROPERTIES TIMEOUT ${PLIANT_TEST_TIMEOUT} LABELS fuzz_test)
  list(APPEND targets ${name})
endforeach()

foreach(target IN LISTS targets)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_options(${target} PRIVATE ${PLIANT_WARNINGS})
  target_link_libraries(${target} PRIVATE absl::strings)
  use_header_set(${target} base)
endforeach()

# The name under which scripts/sanitize builds and runs them all.
add_custom_target(fuzz_test)
add_dependencies(fuzz_test ${targets})
