#pragma once

#include <string>

#include "client/command/syntax.h"

// The flags that say how a cage is smoothed.

namespace pliant::client {

// The scheme, the rules and what is sharp.
void AddSmoothing(Syntax command);
Flag AddLevels(Syntax command);
// --smooth, and all of those with it.
void AddSmoothSwitch(Syntax command);

std::vector<std::string> SchemeNames();

// Whether any of those flags is given.
bool NamesSmoothing(const SmoothingFlags& flags);

// `base`, with what the flags say. Their creases and corners come after its own.
absl::StatusOr<v1::Subdivision> SubdivisionOf(const SmoothingFlags& flags,
                                              v1::Subdivision base = {});

Report ToReport(const v1::Subdivision& smoothing);

// As --creases reads them.
std::string CreaseTable(const google::protobuf::RepeatedPtrField<v1::Crease>& creases,
                        const google::protobuf::RepeatedPtrField<v1::Corner>& corners);

}  // namespace pliant::client
