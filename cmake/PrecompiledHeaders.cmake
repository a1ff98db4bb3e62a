# Parsing the same system headers is about a third of the work of compiling a file, so it is done
# once for each of these sets. scripts/tidy.sh precompiles them again for clang-tidy.
set(PLIANT_HEADERS_base
  <algorithm> <array> <atomic> <chrono> <cmath> <condition_variable> <deque> <filesystem> <fstream>
  <functional> <future> <map> <memory> <mutex> <numeric> <optional> <random> <set> <span> <string>
  <thread> <variant> <vector>
  <Eigen/Core> <Eigen/Geometry>
  <absl/container/flat_hash_map.h> <absl/container/flat_hash_set.h> <absl/status/statusor.h>
  <absl/strings/str_cat.h> <absl/strings/str_format.h> <absl/time/time.h>)
set(PLIANT_HEADERS_grpc ${PLIANT_HEADERS_base}
  <google/protobuf/map_field_inl.h> <google/protobuf/message.h> <grpcpp/grpcpp.h>
  <grpcpp/impl/codegen/proto_utils.h>)
set(PLIANT_HEADERS_test ${PLIANT_HEADERS_grpc} <gmock/gmock.h>)

# Precompiles PLIANT_HEADERS_<SET>. The compile options that follow must match those of its users.
function(add_header_set set)
  set(source ${PROJECT_BINARY_DIR}/headers_${set}.cc)
  file(CONFIGURE OUTPUT ${source} CONTENT "")
  add_library(pliant_headers_${set} OBJECT EXCLUDE_FROM_ALL ${source})
  target_compile_options(pliant_headers_${set} PRIVATE ${ARGN})
  target_link_libraries(pliant_headers_${set} PRIVATE Eigen3::Eigen absl::statusor gRPC::grpc++)
  target_precompile_headers(pliant_headers_${set} PRIVATE ${PLIANT_HEADERS_${set}})
endfunction()

function(use_header_set target set)
  target_precompile_headers(${target} REUSE_FROM pliant_headers_${set})
  # The compiler reads the headers themselves if it cannot use the precompiled form.
  target_link_libraries(${target} PRIVATE Eigen3::Eigen)
endfunction()

add_header_set(base)
add_header_set(grpc)
# CGAL's flag changes how arithmetic is compiled, in the headers too.
set(PLIANT_HEADERS_exact ${PLIANT_HEADERS_base})
add_header_set(exact -frounding-math)
if(BUILD_TESTING)
  add_header_set(test -O1)
  target_link_libraries(pliant_headers_test PRIVATE GTest::gmock)
endif()
