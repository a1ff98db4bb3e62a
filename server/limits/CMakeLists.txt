pliant_library(limits PUBLIC absl::status absl::strings)
