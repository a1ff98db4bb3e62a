#pragma once

#include <utility>

#include "absl/status/status.h"
#include "absl/status/statusor.h"

#define RETURN_IF_ERROR(expression) \
  if (absl::Status pliant_status = (expression); !pliant_status.ok()) return pliant_status

// Declares or assigns `target` from a StatusOr, or returns its error.
#define ASSIGN_OR_RETURN(target, expression) \
  PLIANT_ASSIGN_OR_RETURN(PLIANT_JOIN(pliant_result_, __LINE__), target, expression)

#define PLIANT_JOIN_NOW(a, b) a##b
#define PLIANT_JOIN(a, b) PLIANT_JOIN_NOW(a, b)
// NOLINTBEGIN(bugprone-macro-parentheses): `target` may be a declaration.
#define PLIANT_ASSIGN_OR_RETURN(result, target, expression) \
  auto result = (expression);                               \
  if (!result.ok()) return std::move(result).status();      \
  target = *std::move(result)
// NOLINTEND(bugprone-macro-parentheses)
