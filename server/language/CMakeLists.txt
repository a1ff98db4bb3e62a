pliant_library(language PUBLIC pliant_shape)

# GCC takes the move of an empty absl::InlinedVector, as in a constant Dual, for a read of garbage.
target_compile_options(pliant_language PRIVATE
                       $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized -Wno-maybe-uninitialized>)
