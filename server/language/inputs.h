#pragma once

#include <cstddef>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/shape/file_set.h"
#include "server/shape/shared_parts.h"

namespace pliant::scad {

// The files that a program reads as it runs, and what it has made of them. It lasts as long as the
// program, so a drag reads no file twice. Any thread may use it.
class Inputs {
 public:
  explicit Inputs(FileSetPtr files) : files_(std::move(files)) {}

  const FileSet& files() const { return *files_; }

  // The paths of the fonts that the program's files use, each once. They are set as it is parsed.
  const std::vector<std::string>& fonts() const { return fonts_; }
  void set_fonts(std::vector<std::string> paths) { fonts_ = std::move(paths); }

  // What `make` gave when `key` was first asked for. A key must always go with one T, whose bytes()
  // is roughly its memory. Failures are not kept.
  template <typename T>
  absl::StatusOr<std::shared_ptr<const T>> Once(
      const std::string& key, absl::FunctionRef<absl::StatusOr<std::shared_ptr<const T>>()> make) {
    if (std::shared_ptr<const void> kept = Find(key))
      return std::static_pointer_cast<const T>(kept);
    absl::StatusOr<std::shared_ptr<const T>> made = make();
    if (made.ok()) Keep(key, *made, (*made)->bytes());
    return made;
  }

  // For what depends on parameter values, and so must not be kept for good.
  const SharedParts& parts() const { return parts_; }

  size_t bytes() const;

 private:
  std::shared_ptr<const void> Find(const std::string& key) const;
  void Keep(const std::string& key, std::shared_ptr<const void> value, size_t bytes);

  FileSetPtr files_;
  std::vector<std::string> fonts_;
  SharedParts parts_;
  mutable std::mutex mutex_;
  std::map<std::string, std::shared_ptr<const void>> kept_;
  size_t bytes_ = 0;
};

}  // namespace pliant::scad
