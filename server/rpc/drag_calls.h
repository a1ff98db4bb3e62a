#pragma once

#include "pliant/v1/drag_service.pb.h"
#include "server/rpc/call.h"

// The phases of a drag, as the unary calls and the stream both run them.

namespace pliant {

// A response, and the object as it looks afterwards.
template <typename Response>
struct Answer {
  Response response;
  std::shared_ptr<const View> view;
};

absl::StatusOr<v1::SolveStepResponse> CallSolveStep(Call& call,
                                                    const v1::SolveStepRequest& request);

absl::StatusOr<Answer<v1::BeginDragResponse>> CallBegin(Call& call, Session& session,
                                                        const v1::BeginDragRequest& request,
                                                        bool leased);

absl::StatusOr<Answer<v1::MoveDragResponse>> CallMove(Call& call, Session& session,
                                                      const std::string& drag_id,
                                                      const v1::MoveDragRequest& request);

// After a repeated call, the view is null.
absl::StatusOr<Answer<v1::EndDragResponse>> CallEnd(Call& call, Session& session,
                                                    const std::string& drag_id,
                                                    const v1::EndDragRequest& request);

}  // namespace pliant
