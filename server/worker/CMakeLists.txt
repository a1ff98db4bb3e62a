pliant_library(worker PUBLIC pliant_language Threads::Threads)
