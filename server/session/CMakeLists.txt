pliant_library(session PUBLIC pliant_drag pliant_language Threads::Threads)
