#pragma once

#include "client/command/syntax.h"

// The flags that commands about closed curves share, in files and in sessions.

namespace pliant::client {

inline constexpr char kFigureFileSummary[] = "An .svg, or a list of points such as a .csv";

// --family and --tolerance.
void AddFitFlags(Syntax command);
// --curve.
void AddCurveName(Syntax command);
void AddCurveEdit(Syntax command);

v1::ObjectRef CurveInSession(const Arguments& arguments);
// FILE, or without that, a session's curve.
absl::StatusOr<v1::CurveRef> CurveOf(const Client& client, const Arguments& arguments);
absl::StatusOr<v1::CurveEdit> CurveEditOf(const CurveFlags& flags);

}  // namespace pliant::client
