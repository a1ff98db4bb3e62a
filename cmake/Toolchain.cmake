set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
# Fused multiply-adds would make results depend on the processor.
add_compile_options(-ffp-contract=off)

find_program(CCACHE ccache)
if(CCACHE)
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CCACHE})
endif()
find_program(MOLD mold)
if(MOLD)
  add_link_options(-fuse-ld=mold)
endif()
