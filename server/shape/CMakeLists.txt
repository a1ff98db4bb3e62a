pliant_library(shape PUBLIC pliant_geometry pliant_limits)

# GCC takes the move of an empty absl::InlinedVector, as in a constant Dual, for a read of garbage.
file(GLOB operations operations/*.cc)
set_source_files_properties(${operations} PROPERTIES COMPILE_OPTIONS
                            $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
