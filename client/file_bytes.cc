#include "client/file_bytes.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"

namespace pliant::client {

absl::StatusOr<FileBytes> FileBytes::Read(const std::string& path, size_t most) {
  constexpr size_t kSmallestMapped = size_t{1} << 20U;
  const auto unreadable = [what = "cannot read " + path] {
    return absl::ErrnoToStatus(errno, what);
  };
  const auto too_large = [&] {
    return absl::ResourceExhaustedError(
        absl::StrCat(path, " is over the limit of ", most, " bytes"));
  };
  const int descriptor = open(path.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return unreadable();
  const absl::Cleanup closer = [descriptor] { close(descriptor); };
  struct stat facts {};
  if (fstat(descriptor, &facts) != 0) return unreadable();
  const size_t size = S_ISREG(facts.st_mode) ? facts.st_size : 0;
  if (size > most) return too_large();

  if (size >= kSmallestMapped) {
    void* start = mmap(nullptr, size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    if (start != MAP_FAILED) {
      return FileBytes(std::shared_ptr<void>(start, [size](void* at) { munmap(at, size); }),
                       {static_cast<const char*>(start), size});
    }
  }
  const auto bytes = std::make_shared<std::string>();
  std::array<char, 65536> block;
  while (bytes->size() <= most) {
    const ssize_t count = read(descriptor, block.data(), block.size());
    if (count == 0) return FileBytes(bytes, *bytes);
    if (count < 0 && errno != EINTR) return unreadable();
    if (count > 0) bytes->append(block.data(), count);
  }
  return too_large();
}

}  // namespace pliant::client
