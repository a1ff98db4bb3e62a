pliant_library(shape PUBLIC pliant_geometry)
