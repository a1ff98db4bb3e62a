#pragma once

#include "pliant/v1/subdivision_service.pb.h"
#include "server/rpc/call.h"

// The calls of SubdivisionService that are about limit surfaces.

namespace pliant {

absl::StatusOr<v1::FitCageResponse> CallFitCage(Call& call, const v1::FitCageRequest& request);

absl::StatusOr<v1::EvaluateLimitResponse> CallEvaluateLimit(
    Call& call, const v1::EvaluateLimitRequest& request);

absl::StatusOr<v1::FollowPointsResponse> CallFollowPoints(Call& call,
                                                          const v1::FollowPointsRequest& request);

absl::StatusOr<v1::FollowPolylineResponse> CallFollowPolyline(
    Call& call, const v1::FollowPolylineRequest& request);

absl::StatusOr<v1::MeasureLimitDistanceResponse> CallMeasureLimitDistance(
    Call& call, const v1::MeasureLimitDistanceRequest& request);

absl::StatusOr<v1::IntersectLimitsResponse> CallIntersectLimits(
    Call& call, const v1::IntersectLimitsRequest& request);

absl::StatusOr<v1::CombineLimitsResponse> CallCombineLimits(
    Call& call, const v1::CombineLimitsRequest& request);

}  // namespace pliant
