#pragma once

#include <cstdint>
#include <span>
#include <string>

#include "absl/status/status.h"

namespace pliant {

// The most that the server accepts. LimitTable() says what each one bounds.
struct Limits {
  int64_t source_bytes = int64_t{2} << 20U;
  int64_t included_bytes = int64_t{32} << 20U;
  int64_t input_bytes = int64_t{1} << 30U;
  int64_t nesting = 1'000;
  int64_t interpreter_steps = 200'000'000;
  int64_t interpreter_memory_bytes = int64_t{512} << 20U;
  int64_t parameters = 2'048;
  int64_t primitives = 200'000;
  int64_t mesh_faces = 25'000'000;
  int64_t raster_pixels = int64_t{4096} * 4096;
  int64_t jacobian_bytes = int64_t{2} << 30U;

  int64_t job_seconds = 300;
  int64_t job_memory_bytes = int64_t{8} << 30U;
  int64_t waiting_jobs = 256;

  int64_t upload_bytes = int64_t{2} << 30U;
  int64_t sessions = 1'000'000;
  int64_t loaded_sessions = 2'000;
  int64_t idle_seconds = 300;
  int64_t session_objects = 64;
  int64_t session_files = 2'000;
  int64_t session_members = 1'000;
  int64_t undo_steps = 1'000;
  int64_t drags = 64;

  int64_t streams = 2'000;
  int64_t user_streams = 500;
  int64_t user_requests_per_second = 5'000;
};

using LimitField = int64_t Limits::*;

struct LimitInfo {
  const char* name;  // The field's.
  LimitField field;
  const char* unit;
  const char* description;
  int64_t highest;  // What it can be raised to.
};

// One row for each field of Limits.
std::span<const LimitInfo> LimitTable();

// Applies "NAME=VALUE". Fails with INVALID_ARGUMENT, saying what would do, for an unknown name or a
// value that is not a whole number from 1 to the highest.
absl::Status ParseLimit(const std::string& assignment, Limits& limits);

// The limits of this process. Set them only while no other thread reads them.
const Limits& CurrentLimits();
void SetLimits(const Limits& limits);

// "`what` the limit of VALUE UNIT (NAME)", where `what` is such as "the upload is over".
std::string LimitMessage(const std::string& what, LimitField field);

// RESOURCE_EXHAUSTED, with that message.
absl::Status OverLimit(const std::string& what, LimitField field);

}  // namespace pliant
