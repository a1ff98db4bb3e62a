#include "server/gateway/static_files.h"

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <string_view>
#include <utility>

#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/percent_decode.h"

namespace pliant {
namespace {

namespace fs = std::filesystem;

constexpr auto kMediaTypes = std::to_array<std::pair<std::string_view, const char*>>({
    {".css", "text/css; charset=utf-8"},
    {".html", "text/html; charset=utf-8"},
    {".ico", "image/x-icon"},
    {".jpeg", "image/jpeg"},
    {".jpg", "image/jpeg"},
    {".js", "text/javascript; charset=utf-8"},
    {".json", "application/json"},
    {".map", "application/json"},
    {".mjs", "text/javascript; charset=utf-8"},
    {".png", "image/png"},
    {".scad", "text/plain; charset=utf-8"},
    {".svg", "image/svg+xml"},
    {".txt", "text/plain; charset=utf-8"},
    {".wasm", "application/wasm"},
    {".webmanifest", "application/manifest+json"},
    {".webp", "image/webp"},
    {".woff2", "font/woff2"},
});

const char* MediaType(const fs::path& file) {
  const std::string extension = absl::AsciiStrToLower(file.extension().string());
  for (const auto& [known, type] : kMediaTypes) {
    if (known == extension) return type;
  }
  return "application/octet-stream";
}

absl::StatusOr<std::string> ReadUnder(const fs::path& root, const std::string& name) {
  if (!name.starts_with('/') || absl::StrContains(name, "/.") || absl::StrContains(name, '\0')) {
    return absl::NotFoundError(name);
  }
  std::error_code error;
  const fs::path base = fs::canonical(root, error);
  if (error) return absl::NotFoundError(name);
  // A symbolic link may still lead outside.
  const fs::path file = fs::canonical(base.string() + name, error);
  if (error || std::ranges::mismatch(base, file).in1 != base.end())
    return absl::NotFoundError(name);
  const uintmax_t size = fs::file_size(file, error);
  if (error) return absl::NotFoundError(name);
  std::string content(size, '\0');
  std::ifstream stream(file, std::ios::binary);
  if (!stream.read(content.data(), static_cast<std::streamsize>(size))) {
    return absl::UnavailableError(std::generic_category().message(errno));
  }
  return content;
}

}  // namespace

HttpResponse ServeFile(const fs::path& root, const std::string& path) {
  std::string name = PercentDecode(path);
  if (name.ends_with('/')) name += "index.html";
  absl::StatusOr<std::string> content = ReadUnder(root, name);
  if (absl::IsUnavailable(content.status())) {
    return TextResponse(
        503, absl::StrCat("The file cannot be read: ", content.status().message(), ".\n"));
  }
  if (!content.ok() && name == "/index.html") {
    return TextResponse(503,
                        "Pliant is running, but its page is not built. Start it with scripts/run, "
                        "or run `npm ci && npm run build` in web/.\n");
  }
  if (!content.ok()) return TextResponse(404, "There is no such file.\n");
  // The names under /assets/ hold a hash of the content.
  const char* caching =
      name.starts_with("/assets/") ? "public, max-age=31536000, immutable" : "no-cache";
  return {
      200, {{"content-type", MediaType(name)}, {"cache-control", caching}}, *std::move(content)};
}

}  // namespace pliant
