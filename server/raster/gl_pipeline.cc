#include "server/raster/gl_pipeline.h"

#include <epoxy/gl.h>

#include <algorithm>
#include <cstddef>

#include "absl/strings/str_format.h"
#include "absl/strings/substitute.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

// With the target for hits, this stays within the eight draw buffers that OpenGL 3.3 promises.
constexpr int kMostPlanes = GlPipeline::kFloatCounts.back() / 4;
constexpr int kFirstPlaneAttribute = 2;

// `invariant` makes every pass over a tile hit the same triangles.
std::string VertexShader(int planes) {
  std::string declarations;
  std::string copies;
  for (int i = 0; i < planes; ++i) {
    absl::SubstituteAndAppend(&declarations,
                              "layout(location = $1) in vec4 value$0; out vec4 mixed$0;\n", i,
                              kFirstPlaneAttribute + i);
    absl::SubstituteAndAppend(&copies, "mixed$0 = value$0;\n", i);
  }
  return absl::Substitute(R"(#version 330 core
      layout(location = 0) in vec4 position;
      layout(location = 1) in float vertex_depth;
      out float depth;
      invariant gl_Position;
      $0
      void main() {
        gl_Position = position;
        depth = vertex_depth;
        $1
      })",
                          declarations, copies);
}

std::string FragmentShader(int planes) {
  std::string declarations;
  std::string copies;
  for (int i = 0; i < planes; ++i) {
    absl::SubstituteAndAppend(
        &declarations, "in vec4 mixed$0; layout(location = $1) out vec4 plane$0;\n", i, 1 + i);
    absl::SubstituteAndAppend(&copies, "plane$0 = mixed$0;\n", i);
  }
  return absl::Substitute(R"(#version 330 core
      in float depth;
      layout(location = 0) out uvec2 hit;
      $0
      void main() {
        hit = uvec2(gl_PrimitiveID + 1, floatBitsToUint(depth));
        $1
      })",
                          declarations, copies);
}

void AttachShader(GLuint program, GLenum stage, const std::string& source) {
  const GLuint shader = glCreateShader(stage);
  const char* text = source.c_str();
  glShaderSource(shader, 1, &text, nullptr);
  glCompileShader(shader);
  glAttachShader(program, shader);
}

absl::StatusOr<GLuint> LinkProgram(int planes) {
  const GLuint program = glCreateProgram();
  AttachShader(program, GL_VERTEX_SHADER, VertexShader(planes));
  AttachShader(program, GL_FRAGMENT_SHADER, FragmentShader(planes));
  glLinkProgram(program);
  GLint linked = GL_FALSE;
  glGetProgramiv(program, GL_LINK_STATUS, &linked);
  if (linked == GL_TRUE) return program;
  std::array<char, 512> log{};
  glGetProgramInfoLog(program, log.size(), nullptr, log.data());
  return absl::InternalError(absl::StrFormat("the shaders did not link: %s", log.data()));
}

absl::StatusOr<GLuint> CreateFramebuffer(int size) {
  GLuint framebuffer = 0;
  glGenFramebuffers(1, &framebuffer);
  glBindFramebuffer(GL_FRAMEBUFFER, framebuffer);
  const auto attach = [size](GLenum attachment, GLenum format) {
    GLuint target = 0;
    glGenRenderbuffers(1, &target);
    glBindRenderbuffer(GL_RENDERBUFFER, target);
    glRenderbufferStorage(GL_RENDERBUFFER, format, size, size);
    glFramebufferRenderbuffer(GL_FRAMEBUFFER, attachment, GL_RENDERBUFFER, target);
  };
  attach(GL_DEPTH_ATTACHMENT, GL_DEPTH_COMPONENT32F);
  attach(GL_COLOR_ATTACHMENT0, GL_RG32UI);
  for (int i = 0; i < kMostPlanes; ++i) attach(GL_COLOR_ATTACHMENT1 + i, GL_RGBA32F);
  if (glCheckFramebufferStatus(GL_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) {
    return absl::UnimplementedError("it cannot draw into float targets");
  }
  return framebuffer;
}

template <typename T>
void Upload(GLenum target, std::span<const T> data) {
  glBufferData(target, static_cast<GLsizeiptr>(data.size_bytes()), data.data(), GL_STREAM_DRAW);
}

void SetAttribute(int location, int floats, size_t stride, size_t offset) {
  glEnableVertexAttribArray(location);
  // NOLINTNEXTLINE(performance-no-int-to-ptr): OpenGL takes offsets as pointers.
  const auto* pointer = reinterpret_cast<const void*>(offset);
  glVertexAttribPointer(location, floats, GL_FLOAT, GL_FALSE, static_cast<int>(stride), pointer);
}

}  // namespace

absl::StatusOr<GlPipeline> GlPipeline::Create() {
  GlPipeline pipeline;
  const GLubyte* name = glGetString(GL_RENDERER);
  if (name == nullptr) return absl::UnavailableError("OpenGL does not answer");
  pipeline.renderer_ = reinterpret_cast<const char*>(name);
  if (epoxy_gl_version() < 45 && !epoxy_has_gl_extension("GL_ARB_clip_control")) {
    return absl::UnimplementedError(pipeline.renderer_ + " lacks GL_ARB_clip_control");
  }
  for (size_t i = 0; i < kFloatCounts.size(); ++i) {
    ASSIGN_OR_RETURN(pipeline.programs_[i], LinkProgram(kFloatCounts[i] / 4));
  }
  ASSIGN_OR_RETURN(pipeline.small_framebuffer_, CreateFramebuffer(kSmallTileSize));
  ASSIGN_OR_RETURN(pipeline.large_framebuffer_, CreateFramebuffer(kTileSize));

  GLuint vertex_array = 0;
  glGenVertexArrays(1, &vertex_array);
  glBindVertexArray(vertex_array);
  GLuint index_buffer = 0;
  glGenBuffers(1, &index_buffer);
  glBindBuffer(GL_ELEMENT_ARRAY_BUFFER, index_buffer);
  glGenBuffers(1, &pipeline.value_buffer_);
  glGenBuffers(1, &pipeline.vertex_buffer_);
  glBindBuffer(GL_ARRAY_BUFFER, pipeline.vertex_buffer_);
  SetAttribute(0, 4, sizeof(TileMesh::Vertex), offsetof(TileMesh::Vertex, position));
  SetAttribute(1, 1, sizeof(TileMesh::Vertex), offsetof(TileMesh::Vertex, depth));

  // Reversed float depth keeps its relative precision however close the near plane is.
  glClipControl(GL_LOWER_LEFT, GL_ZERO_TO_ONE);
  glEnable(GL_DEPTH_TEST);
  glDepthFunc(GL_GREATER);
  glDisable(GL_DITHER);
  return pipeline;
}

void GlPipeline::Load(const TileMesh& mesh) {
  glBindBuffer(GL_ARRAY_BUFFER, vertex_buffer_);
  Upload(GL_ARRAY_BUFFER, std::span(mesh.vertices));
  Upload(GL_ELEMENT_ARRAY_BUFFER, std::span(mesh.triangles));
  index_count_ = static_cast<int>(3 * mesh.triangles.size());
}

void GlPipeline::Draw(const Tile& tile, std::span<const float> values, int floats) {
  const int planes = floats / 4;
  glUseProgram(programs_[std::ranges::find(kFloatCounts, floats) - kFloatCounts.begin()]);
  glBindBuffer(GL_ARRAY_BUFFER, value_buffer_);
  Upload(GL_ARRAY_BUFFER, values);
  for (int i = 0; i < kMostPlanes; ++i) {
    if (i < planes) {
      SetAttribute(kFirstPlaneAttribute + i, 4, sizeof(float) * floats, sizeof(float) * 4 * i);
    } else {
      glDisableVertexAttribArray(kFirstPlaneAttribute + i);
    }
  }

  const bool small = std::max(tile.width, tile.height) <= kSmallTileSize;
  glBindFramebuffer(GL_FRAMEBUFFER, small ? small_framebuffer_ : large_framebuffer_);
  std::array<GLenum, 1 + kMostPlanes> targets{};
  for (size_t i = 0; i < targets.size(); ++i) targets[i] = GL_COLOR_ATTACHMENT0 + i;
  glDrawBuffers(1 + planes, targets.data());
  glViewport(0, 0, tile.width, tile.height);

  // The planes are not cleared, because they count only where there is a hit.
  const std::array<GLuint, 4> no_hit{};
  const float farthest = 0;
  glClearBufferuiv(GL_COLOR, 0, no_hit.data());
  glClearBufferfv(GL_DEPTH, 0, &farthest);
  glDrawElements(GL_TRIANGLES, index_count_, GL_UNSIGNED_INT, nullptr);
}

absl::Status GlPipeline::Read(const Tile& tile, int first_row, int count, int floats,
                              TileRows& rows) const {
  const size_t samples = static_cast<size_t>(tile.width) * count;
  rows.hits.resize(samples);
  glReadBuffer(GL_COLOR_ATTACHMENT0);
  glReadPixels(0, first_row, tile.width, count, GL_RG_INTEGER, GL_UNSIGNED_INT, rows.hits.data());
  rows.planes.resize((floats + 3) / 4);
  for (size_t i = 0; i < rows.planes.size(); ++i) {
    rows.planes[i].resize(4 * samples);
    glReadBuffer(GL_COLOR_ATTACHMENT1 + i);
    glReadPixels(0, first_row, tile.width, count, GL_RGBA, GL_FLOAT, rows.planes[i].data());
  }

  const GLenum error = glGetError();
  if (error == GL_NO_ERROR) return absl::OkStatus();
  if (error == GL_OUT_OF_MEMORY) return absl::ResourceExhaustedError("OpenGL ran out of memory");
  return absl::InternalError(absl::StrFormat("OpenGL failed with 0x%x", error));
}

}  // namespace pliant
