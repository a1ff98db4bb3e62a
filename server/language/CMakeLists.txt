pliant_library(language PUBLIC pliant_shape)
