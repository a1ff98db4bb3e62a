#include "server/geometry/formats/3mf/zip.h"

#include <archive.h>
#include <archive_entry.h>

#include <clocale>
#include <memory>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"
#include "server/limits/limits.h"

namespace pliant {
namespace {

using Archive = std::unique_ptr<archive, decltype(&archive_free)>;

// libarchive gives names in the thread's locale, and drops those that do not fit it.
class Utf8Locale {
 public:
  Utf8Locale() {
    static const locale_t kUtf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    before_ = uselocale(kUtf8);
  }
  Utf8Locale(const Utf8Locale&) = delete;
  ~Utf8Locale() { uselocale(before_); }

 private:
  locale_t before_;
};

std::string CauseOf(const Archive& zip) {
  const char* cause = archive_error_string(zip.get());
  std::string text = RepairUtf8(cause != nullptr ? cause : "no cause is known");
  std::erase(text, '\n');
  return text;
}

}  // namespace

absl::StatusOr<std::vector<ZipEntry>> Unzip(std::string_view bytes,
                                            absl::FunctionRef<bool(const std::string&)> wanted) {
  if (!bytes.starts_with("PK")) return FileErrorAt(0, "the file is not a ZIP archive, as 3MF is");
  const Utf8Locale locale;
  const Archive zip(archive_read_new(), archive_free);
  // Reading by the directory at the end is what shows that the file is whole.
  archive_read_support_format_zip_seekable(zip.get());
  if (archive_read_open_memory(zip.get(), bytes.data(), bytes.size()) != ARCHIVE_OK) {
    return FileErrorAt(0, absl::StrCat("the ZIP archive ends at byte ", bytes.size(),
                                       " without its directory; it is cut short"));
  }
  std::vector<ZipEntry> entries;
  std::string block(size_t{1} << 16U, '\0');
  int64_t room = CurrentLimits().input_bytes;
  while (true) {
    archive_entry* header = nullptr;
    const int result = archive_read_next_header(zip.get(), &header);
    if (result == ARCHIVE_EOF) return entries;
    if (result < ARCHIVE_WARN) return FileErrorAt(0, "the ZIP archive is damaged: " + CauseOf(zip));
    const char* name = archive_entry_pathname(header);
    ZipEntry entry{.name = RepairUtf8(name != nullptr ? name : "")};
    if (!wanted(entry.name)) continue;
    const auto too_large = [&] {
      return OverLimit("with " + QuoteWord(entry.name) + ", the unpacked file is over",
                       &Limits::input_bytes);
    };
    if (archive_entry_size(header) > room) return too_large();
    while (const la_ssize_t count = archive_read_data(zip.get(), block.data(), block.size())) {
      if (count < 0) {
        return FileErrorAt(0, QuoteWord(entry.name) + " cannot be unpacked: " + CauseOf(zip));
      }
      room -= count;
      if (room < 0) return too_large();
      entry.bytes.append(block, 0, count);
      if (archive_entry_size_is_set(header) != 0 &&
          std::ssize(entry.bytes) > archive_entry_size(header)) {
        return FileErrorAt(0, QuoteWord(entry.name) + " is larger than the archive claims");
      }
    }
    entries.push_back(std::move(entry));
  }
}

absl::StatusOr<std::string> Zip(const std::vector<ZipEntry>& entries) {
  const Utf8Locale locale;
  std::string bytes;
  const auto append = [](archive*, void* out, const void* data, size_t size) -> la_ssize_t {
    static_cast<std::string*>(out)->append(static_cast<const char*>(data), size);
    return static_cast<la_ssize_t>(size);
  };
  const Archive zip(archive_write_new(), archive_free);
  archive_write_set_format_zip(zip.get());
  archive_write_set_format_option(zip.get(), "zip", "compression-level", "3");
  archive_write_set_bytes_in_last_block(zip.get(), 1);
  bool written = archive_write_open(zip.get(), &bytes, nullptr, append, nullptr) == ARCHIVE_OK;
  for (const auto& [name, content] : entries) {
    const std::unique_ptr<archive_entry, decltype(&archive_entry_free)> header(archive_entry_new(),
                                                                               archive_entry_free);
    archive_entry_set_pathname(header.get(), name.c_str());
    archive_entry_set_mode(header.get(), AE_IFREG | 0644U);
    archive_entry_set_size(header.get(), std::ssize(content));
    written = written && archive_write_header(zip.get(), header.get()) == ARCHIVE_OK;
    for (std::string_view rest = content; written && !rest.empty();) {
      const la_ssize_t count = archive_write_data(zip.get(), rest.data(), rest.size());
      written = count > 0;
      if (written) rest.remove_prefix(count);
    }
  }
  if (written && archive_write_close(zip.get()) == ARCHIVE_OK) return bytes;
  return absl::InternalError("the ZIP archive cannot be written: " + CauseOf(zip));
}

}  // namespace pliant
