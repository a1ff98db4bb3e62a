#pragma once

#include <filesystem>
#include <string>

#include "server/gateway/http.h"

namespace pliant {

// The file at a URL's `path` under `root`, with its type and cache lifetime. Hidden files, and all
// that lies outside `root`, are not found. If `root` has no page, "/" says how to build it.
HttpResponse ServeFile(const std::filesystem::path& root, const std::string& path);

}  // namespace pliant
