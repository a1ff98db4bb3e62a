#pragma once

#include <string>
#include <vector>

#include "client/command/syntax.h"

// The flags that say where a volume is corrected.

namespace pliant::client {

void AddWeighting(Syntax command);
absl::StatusOr<v1::Weighting> WeightingOf(const VolumeFlags& flags);

// These are for rigs too.
void AddPaint(Syntax command);
absl::StatusOr<google::protobuf::RepeatedPtrField<v1::Stroke>> ParseDabs(
    const std::vector<std::string>& dabs);

Flag AddProfile(Syntax command);
// "0:0,0.5:1,1:0", or "none".
absl::StatusOr<v1::ProfileCurve> ParseProfile(const std::string& text);

}  // namespace pliant::client
