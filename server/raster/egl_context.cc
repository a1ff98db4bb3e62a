#include "server/raster/egl_context.h"

#include <dlfcn.h>
#include <epoxy/egl.h>

#include <array>

#include "absl/strings/str_format.h"

namespace pliant {
namespace {

// The library stays loaded, because libepoxy opens it next.
bool CanLoad(const char* library) { return dlopen(library, RTLD_LAZY | RTLD_LOCAL) != nullptr; }

// Unlike libepoxy's dispatch, which aborts, this gives null for a function that no driver has.
template <typename Function>
Function FindFunction(const char* name) {
  return reinterpret_cast<Function>(eglGetProcAddress(name));
}

bool HasExtension(const char* extensions, const char* name) {
  return extensions != nullptr && epoxy_extension_in_string(extensions, name);
}

absl::Status EglError(const char* call) {
  return absl::UnavailableError(absl::StrFormat("%s failed with 0x%x", call, eglGetError()));
}

struct Devices {
  std::vector<EGLDeviceEXT> gpus;
  std::vector<EGLDeviceEXT> software;
};

Devices FindDevices() {
  const auto list = FindFunction<PFNEGLQUERYDEVICESEXTPROC>("eglQueryDevicesEXT");
  const auto describe = FindFunction<PFNEGLQUERYDEVICESTRINGEXTPROC>("eglQueryDeviceStringEXT");
  std::array<EGLDeviceEXT, 32> found{};
  EGLint count = 0;
  Devices devices;
  if (list == nullptr || describe == nullptr || !list(found.size(), found.data(), &count)) {
    return devices;
  }
  for (int i = 0; i < count; ++i) {
    const bool software =
        HasExtension(describe(found[i], EGL_EXTENSIONS), "EGL_MESA_device_software");
    (software ? devices.software : devices.gpus).push_back(found[i]);
  }
  return devices;
}

}  // namespace

absl::StatusOr<std::vector<EglContext::Display>> EglContext::FindDisplays() {
  // libepoxy aborts on the first call into a library that is absent.
  if (!CanLoad("libEGL.so.1")) return absl::NotFoundError("libEGL.so.1 is missing");
  if (!CanLoad("libOpenGL.so.0") && !CanLoad("libGL.so.1")) {
    return absl::NotFoundError("libOpenGL.so.0 is missing");
  }

  std::vector<Display> displays;
  const char* extensions = eglQueryString(EGL_NO_DISPLAY, EGL_EXTENSIONS);
  const auto open = FindFunction<PFNEGLGETPLATFORMDISPLAYEXTPROC>("eglGetPlatformDisplayEXT");
  if (open != nullptr) {
    const Devices devices =
        HasExtension(extensions, "EGL_EXT_platform_device") ? FindDevices() : Devices();
    for (EGLDeviceEXT device : devices.gpus) {
      displays.push_back(open(EGL_PLATFORM_DEVICE_EXT, device, nullptr));
    }
    if (HasExtension(extensions, "EGL_MESA_platform_surfaceless")) {
      displays.push_back(open(EGL_PLATFORM_SURFACELESS_MESA, nullptr, nullptr));
    }
    for (EGLDeviceEXT device : devices.software) {
      displays.push_back(open(EGL_PLATFORM_DEVICE_EXT, device, nullptr));
    }
  }
  std::erase(displays, EGL_NO_DISPLAY);
  if (displays.empty()) return absl::NotFoundError("EGL has no driver that runs without a window");
  return displays;
}

absl::StatusOr<std::unique_ptr<EglContext>> EglContext::Create(Display display) {
  // A display is shared by the whole process, so it is never terminated.
  if (!eglInitialize(display, nullptr, nullptr)) return EglError("eglInitialize");
  if (!eglBindAPI(EGL_OPENGL_API)) return EglError("eglBindAPI");

  const std::array<EGLint, 5> wanted = {EGL_SURFACE_TYPE, EGL_PBUFFER_BIT, EGL_RENDERABLE_TYPE,
                                        EGL_OPENGL_BIT, EGL_NONE};
  EGLConfig config = nullptr;
  EGLint count = 0;
  if (!eglChooseConfig(display, wanted.data(), &config, 1, &count) || count == 0) {
    return EglError("eglChooseConfig");
  }
  // clang-format off
  const std::array<EGLint, 7> version = {
      EGL_CONTEXT_MAJOR_VERSION, 3,
      EGL_CONTEXT_MINOR_VERSION, 3,
      EGL_CONTEXT_OPENGL_PROFILE_MASK, EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT,
      EGL_NONE};
  // clang-format on
  EGLContext context = eglCreateContext(display, config, EGL_NO_CONTEXT, version.data());
  if (context == EGL_NO_CONTEXT) return EglError("eglCreateContext");
  return std::unique_ptr<EglContext>(new EglContext(display, context));
}

EglContext::~EglContext() { eglDestroyContext(display_, context_); }

EglContext::Binding::Binding(const EglContext& context) : display_(context.display_) {
  // The choice of API belongs to the thread.
  if (!eglBindAPI(EGL_OPENGL_API) ||
      !eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, context.context_)) {
    status_ = EglError("eglMakeCurrent");
  }
}

EglContext::Binding::~Binding() {
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
}

}  // namespace pliant
