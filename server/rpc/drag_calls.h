#pragma once

#include "pliant/v1/drag_service.pb.h"
#include "server/rpc/backend.h"

// The phases of a drag, as the unary calls and the stream both run them.

namespace pliant {

// A response, and the object as it looks afterwards.
template <typename Response>
struct Answer {
  Response response;
  std::shared_ptr<const View> view;
};

absl::StatusOr<v1::SolveStepResponse> CallSolveStep(Backend& backend,
                                                    const v1::SolveStepRequest& request,
                                                    const Cancellation& cancelled);

absl::StatusOr<Answer<v1::BeginDragResponse>> CallBegin(Session& session, Rasterizer* rasterizer,
                                                        const v1::BeginDragRequest& request,
                                                        bool leased);

absl::StatusOr<Answer<v1::MoveDragResponse>> CallMove(Session& session, const std::string& drag_id,
                                                      const v1::MoveDragRequest& request,
                                                      const Cancellation& cancelled);

// After a repeated call, the view is null.
absl::StatusOr<Answer<v1::EndDragResponse>> CallEnd(Session& session, const std::string& drag_id,
                                                    const v1::EndDragRequest& request,
                                                    const Cancellation& cancelled);

}  // namespace pliant
