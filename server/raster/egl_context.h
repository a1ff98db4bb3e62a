#pragma once

#include <memory>
#include <vector>

#include "absl/status/statusor.h"

namespace pliant {

// An OpenGL 3.3 core context with no window.
class EglContext {
 public:
  using Display = void*;

  // The displays worth trying, GPUs first. Fails if the libraries or all drivers are missing.
  static absl::StatusOr<std::vector<Display>> FindDisplays();

  static absl::StatusOr<std::unique_ptr<EglContext>> Create(Display display);

  EglContext(const EglContext&) = delete;
  EglContext& operator=(const EglContext&) = delete;

  // Frees every OpenGL object made in the context.
  ~EglContext();

  // Gives the calling thread the context while it lives. One thread at a time may hold one.
  class Binding {
   public:
    explicit Binding(const EglContext& context);
    Binding(const Binding&) = delete;
    Binding& operator=(const Binding&) = delete;
    ~Binding();

    const absl::Status& status() const { return status_; }

   private:
    Display display_;
    absl::Status status_;
  };

 private:
  EglContext(Display display, void* context) : display_(display), context_(context) {}

  Display display_;
  void* context_;
};

}  // namespace pliant
