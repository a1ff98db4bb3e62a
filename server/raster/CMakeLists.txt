pliant_library(raster
  PUBLIC pliant_geometry
  PRIVATE PkgConfig::epoxy PNG::PNG Threads::Threads ${CMAKE_DL_LIBS})
