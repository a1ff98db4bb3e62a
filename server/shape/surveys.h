#pragma once

#include <span>
#include <string>
#include <string_view>

#include "absl/status/statusor.h"
#include "server/shape/builder.h"

// The surveys that Patch::SiteAt needs, on their way from the process that builds a shape to the
// one that shows it.

namespace pliant {

// Gives every node that `patches` need one for its survey.
absl::Status SurveyPatches(std::span<const Patch> patches, Builder& builder);

// Surveys them, and returns the surveys as bytes.
absl::StatusOr<std::string> WriteSurveys(std::span<const Patch> patches, Builder& builder);

// Hands those to the nodes of equal patches. False if the bytes are damaged, or lack a survey.
bool AdoptSurveys(std::string_view bytes, std::span<const Patch> patches);

}  // namespace pliant
