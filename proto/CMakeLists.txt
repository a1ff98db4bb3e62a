set(generated ${CMAKE_CURRENT_BINARY_DIR})

# Compiles ROOT/FILE and appends the C++ sources to the list named by OUTPUT.
function(compile_proto output root file)
  string(REGEX REPLACE "\\.proto$" "" stem ${generated}/${file})
  set(sources ${stem}.pb.cc)
  set(headers ${stem}.pb.h)
  set(grpc_flags)
  if(file MATCHES "(_service|health)\\.proto$")
    # Ninja runs protoc in every build unless the first output is first in the dependency file too.
    list(PREPEND sources ${stem}.grpc.pb.cc)
    list(APPEND headers ${stem}.grpc.pb.h)
    set(grpc_flags --grpc_out=${generated} --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>)
  endif()
  # protoc lists the imports, direct or not, in the dependency file.
  add_custom_command(
    OUTPUT ${sources} ${headers}
    COMMAND protobuf::protoc -I ${root} --cpp_out=${generated} ${grpc_flags}
            --dependency_out=${stem}.d ${root}/${file}
    DEPENDS ${root}/${file}
    DEPFILE ${stem}.d)
  set(${output} ${${output}} ${sources} PARENT_SCOPE)
endfunction()

file(GLOB files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} pliant/v1/*.proto)
foreach(file IN LISTS files)
  compile_proto(api_sources ${CMAKE_CURRENT_SOURCE_DIR} ${file})
endforeach()

# Reflection can only describe the health service if its descriptor is compiled in.
find_path(GRPC_PROTO_ROOT grpc/health/v1/health.proto PATHS /usr/share /usr/local/share
          PATH_SUFFIXES grpc-proto REQUIRED)
compile_proto(api_sources ${GRPC_PROTO_ROOT} grpc/health/v1/health.proto)

# Nearly all the work of compiling a service's stubs is the same for each, so they are one source.
set(stubs ${api_sources})
list(FILTER stubs INCLUDE REGEX "\\.grpc\\.pb\\.cc$")
set_source_files_properties(${stubs} PROPERTIES HEADER_FILE_ONLY ON)
set(text)
foreach(file IN LISTS stubs)
  cmake_path(RELATIVE_PATH file BASE_DIRECTORY ${generated})
  string(APPEND text "#include \"${file}\"\n")
endforeach()
file(CONFIGURE OUTPUT ${generated}/stubs.pb.cc CONTENT "${text}")
list(APPEND api_sources ${generated}/stubs.pb.cc)

add_library(pliant_proto STATIC ${api_sources})
target_include_directories(pliant_proto SYSTEM PUBLIC ${generated})
target_link_libraries(pliant_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)
use_header_set(pliant_proto grpc)
