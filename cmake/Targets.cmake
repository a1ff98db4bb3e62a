include(${CMAKE_CURRENT_LIST_DIR}/Batches.cmake)
include(${CMAKE_CURRENT_LIST_DIR}/PrecompiledHeaders.cmake)

set(PLIANT_WARNINGS -Wall -Wextra -Werror=return-type -Wno-missing-field-initializers)
set(PLIANT_TEST_TIMEOUT 300 CACHE STRING "The seconds that one test may take")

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
  batch_sources(sources)
  add_library(pliant_${name} STATIC ${sources})
  target_include_directories(pliant_${name} PUBLIC ${PROJECT_SOURCE_DIR})
  target_compile_options(pliant_${name} PRIVATE ${PLIANT_WARNINGS})
  target_link_libraries(pliant_${name} PUBLIC ${ARG_PUBLIC} PRIVATE ${ARG_PRIVATE})
  if(ARGN MATCHES "CGAL::")
    use_header_set(pliant_${name} exact)
  elseif(ARGN MATCHES "gRPC::|pliant_proto|pliant_rpc")
    use_header_set(pliant_${name} grpc)
  else()
    use_header_set(pliant_${name} base)
  endif()
endfunction()

# Builds the tests in the folder NAME into NAME_test, linked with the libraries that follow. CTest
# runs each test in a process of its own, unless WHOLE says that they share a costly set-up.
function(pliant_test name)
  cmake_parse_arguments(ARG WHOLE "" "" ${ARGN})
  file(GLOB sources CONFIGURE_DEPENDS ${name}/*.cc)
  if(NOT sources)
    return()
  endif()
  batch_sources(sources)
  add_executable(${name}_test ${sources})
  set_target_properties(${name}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests)
  target_compile_options(${name}_test PRIVATE ${PLIANT_WARNINGS} -O1)
  target_link_libraries(${name}_test PRIVATE pliant_test_support GTest::gtest_main
                                             ${ARG_UNPARSED_ARGUMENTS})
  use_header_set(${name}_test test)
  set(properties TIMEOUT ${PLIANT_TEST_TIMEOUT} LABELS ${name}_test)
  if(ARG_WHOLE)
    add_test(NAME ${name}_test COMMAND ${name}_test WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
    set_tests_properties(${name}_test PROPERTIES ${properties})
  else()
    gtest_discover_tests(${name}_test DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
                         WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} PROPERTIES ${properties})
  endif()
endfunction()

# Links gRPC, Abseil and the C++ library into the executable TARGET, where the system has them as
# archives. Loading fifty shared libraries takes longer than building a small shape does. OpenSSL
# stays shared, so that it follows the system's updates.
function(link_for_quick_start target)
  if(NOT MOLD OR NOT CMAKE_BUILD_TYPE STREQUAL Release)
    return()
  endif()
  cmake_path(GET Protobuf_LIBRARY_RELEASE PARENT_PATH folder)
  set(archives grpc++ grpc gpr upb address_sorting re2 cares protobuf absl_base)
  list(TRANSFORM archives REPLACE ".+" "${folder}/lib\\0.a")
  foreach(archive IN LISTS archives)
    if(NOT EXISTS ${archive})
      return()
    endif()
  endforeach()
  file(GLOB abseil ${folder}/libabsl_*.a)
  # mold takes a symbol from the first library that has it, even for an object that comes later. So
  # the shared forms, which the other targets bring, go unused.
  target_link_options(${target} PRIVATE ${archives} ${abseil} LINKER:--as-needed -static-libstdc++
                                        -static-libgcc)
endfunction()
