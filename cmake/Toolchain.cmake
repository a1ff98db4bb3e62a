set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
# Fused multiply-adds would make results depend on the processor.
add_compile_options(-ffp-contract=off)
# Some libraries bring this flag. A precompiled header only fits files that agree with it on that.
add_compile_options(-pthread)

find_program(CCACHE ccache)
if(CCACHE)
  # Without these settings ccache passes over every file that uses a precompiled header.
  set(CMAKE_CXX_COMPILER_LAUNCHER env CCACHE_SLOPPINESS=pch_defines,time_macros ${CCACHE})
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-fpch-preprocess>)
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
