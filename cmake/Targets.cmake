set(PLIANT_WARNINGS -Wall -Wextra -Werror=return-type -Wno-missing-field-initializers)

# Builds every source file in and below the current folder into the static library pliant_NAME.
# Headers are included by their path from the project's root.
function(pliant_library name)
  cmake_parse_arguments(ARG "" "" "PUBLIC;PRIVATE;EXCLUDE" ${ARGN})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
  foreach(pattern IN LISTS ARG_EXCLUDE)
    list(FILTER sources EXCLUDE REGEX ${pattern})
  endforeach()
  if(NOT sources)
    add_library(pliant_${name} INTERFACE)
    target_link_libraries(pliant_${name} INTERFACE ${ARG_PUBLIC})
    return()
  endif()
  add_library(pliant_${name} STATIC ${sources})
  target_include_directories(pliant_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(pliant_${name} PRIVATE ${PLIANT_WARNINGS})
  target_link_libraries(pliant_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
endfunction()

# Builds the tests in the folder NAME into NAME_test, linked with the libraries that follow.
function(pliant_test name)
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cc)
  if(NOT sources)
    return()
  endif()
  add_executable(${name}_test ${sources})
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_compile_options(${name}_test PRIVATE ${PLIANT_WARNINGS} -O1)
  target_link_libraries(${name}_test PRIVATE pliant_test_support GTest::gtest_main ${ARGN})
  gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
                       PROPERTIES TIMEOUT 300)
endfunction()
