pliant_library(language PUBLIC pliant_shape PRIVATE nlohmann_json::nlohmann_json)

# GCC takes the move of an empty absl::InlinedVector, as in a constant Dual, for a read of garbage.
target_compile_options(pliant_language PRIVATE
                       $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized -Wno-maybe-uninitialized>)
