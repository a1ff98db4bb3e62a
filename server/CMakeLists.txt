foreach(layer geometry shape language raster drag session rpc gateway)
  add_subdirectory(${layer})
endforeach()
