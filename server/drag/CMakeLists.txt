pliant_library(drag PUBLIC pliant_shape pliant_raster)
