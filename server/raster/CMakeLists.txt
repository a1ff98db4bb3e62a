pliant_library(raster PUBLIC pliant_geometry PRIVATE PkgConfig::epoxy PNG::PNG Threads::Threads)
