pliant_library(raster
  PUBLIC pliant_geometry pliant_limits
  PRIVATE PkgConfig::epoxy PNG::PNG Threads::Threads ${CMAKE_DL_LIBS})
