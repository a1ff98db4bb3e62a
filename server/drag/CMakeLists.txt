pliant_library(drag PUBLIC pliant_language pliant_raster)
