#pragma once

#include "server/language/monitor.h"
#include "server/language/syntax.h"

namespace pliant::scad {

// Replaces by their values those top-level expressions of included and used files that come out the
// same in every run, and report nothing. So a library's tables are computed once, not in each run.
// It stops if `monitor` fails, and leaves that failure for a run to find. The monitor must outlive
// `syntax`.
void FoldConstants(Monitor& monitor, const std::string& main_file, Syntax& syntax);

}  // namespace pliant::scad
