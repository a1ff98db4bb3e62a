#pragma once

#include <nlohmann/json_fwd.hpp>

#include "absl/status/statusor.h"
#include "server/shape/cage_edits.h"

// The stored form of a mesh's edits: members of its object's record.

namespace pliant {

// Adds nothing if they are empty.
void WriteCageEdits(const CageEdits& edits, nlohmann::json& record);

// Fails with INVALID_ARGUMENT, or throws where a member is missing or of the wrong type.
absl::StatusOr<CageEdits> ReadCageEdits(const nlohmann::json& record);

}  // namespace pliant
