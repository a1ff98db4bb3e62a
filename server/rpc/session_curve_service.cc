#include <set>
#include <utility>

#include "pliant/v1/session_curve_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/curve_messages.h"
#include "server/rpc/encode.h"
#include "server/rpc/services.h"
#include "server/session/curves.h"

namespace pliant {
namespace {

using curves::PinnedFigure;

absl::StatusOr<CurveStep> StepAsAsked(const Call& call, PinnedFigure figure,
                                      const v1::CurveEdit& given, bool want_uncorrected) {
  ASSIGN_OR_RETURN(curves::CurveEdit edit, DecodeCurveEdit(given, figure.outlines));
  edit.want_uncorrected = want_uncorrected;
  edit.cancelled = call.job().cancelled;
  return StepCurve(std::move(figure), given.outline(), std::move(edit));
}

// The curve after an edit. The edit may be a repeated one, whose curve has since gone.
PinnedFigure CurveAfter(const Snapshot& snapshot, const std::string& name) {
  return LoadCurve(*snapshot.files, name).value_or(PinnedFigure());
}

// `added` has the fit errors and warnings of the curve's last outlines.
template <typename Response>
absl::Status ReportCurve(const Snapshot& snapshot, const std::string& name, GivenFigure added,
                         Response& response) {
  added.outlines = CurveAfter(snapshot, name).outlines;
  if (added.outlines.empty()) return absl::OkStatus();
  auto& errors = added.fit_errors;
  if (errors.size() > added.outlines.size()) errors.clear();
  errors.insert(errors.begin(), added.outlines.size() - errors.size(), std::nullopt);
  if (added.file_name.empty()) added.file_name = FindCurve(*snapshot.files, name).value_or(name);
  ASSIGN_OR_RETURN(v1::CurveResult result, EncodeFigure(std::move(added), v1::CurveOutput()));
  *response.mutable_measures() = std::move(*result.mutable_measures());
  *response.mutable_diagnostics() = std::move(*result.mutable_diagnostics());
  return absl::OkStatus();
}

template <typename Request, typename Response>
absl::StatusOr<SnapshotPtr> UpdateAsAsked(Call& call, const Request& request, CurveUpdate update,
                                          Response& response) {
  ASSIGN_OR_RETURN(const auto session, call.Open(request.curve().session_id(), Role::kEditor));
  update.name = request.curve().name();
  ASSIGN_OR_RETURN(const SnapshotPtr snapshot,
                   session->UpdateCurve(update, call.OptionsOf(request.options())));
  *response.mutable_session() = Encode(*snapshot, call.caller());
  return snapshot;
}

absl::Status CallPutCurve(Call& call, const v1::PutCurveRequest& request,
                          v1::PutCurveResponse& response) {
  // No file is read for a caller who may not store it.
  RETURN_IF_ERROR(call.Open(request.curve().session_id(), Role::kEditor).status());
  ASSIGN_OR_RETURN(GivenFigure source, ResolveFigure(call, request.source()));
  const auto add = [&](PinnedFigure& figure) -> absl::Status {
    for (const curves::ClosedCurve& curve : source.outlines) {
      RETURN_IF_ERROR(AddOutline(curve, request.extra_levels(), figure));
    }
    return absl::OkStatus();
  };
  const char* verb = request.append()                ? "Add to"
                     : request.source().has_figure() ? "Draw"
                                                     : "Import";
  const CurveUpdate update{.verb = verb,
                           .may_create = true,
                           .starts_empty = !request.append(),
                           .ends_drags = true,
                           .change = add};
  ASSIGN_OR_RETURN(const SnapshotPtr snapshot, UpdateAsAsked(call, request, update, response));
  const std::string& name = request.curve().name();
  response.set_name(FindCurve(*snapshot->files, name).value_or(name));
  return ReportCurve(*snapshot, name, std::move(source), response);
}

absl::Status CallRemoveCurve(Call& call, const v1::RemoveCurveRequest& request,
                             v1::RemoveCurveResponse& response) {
  const std::set<uint32_t, std::greater<>> outlines(request.outlines().begin(),
                                                    request.outlines().end());
  const auto remove = [&](PinnedFigure& figure) -> absl::Status {
    for (const uint32_t outline : outlines) {
      RETURN_IF_ERROR(CheckOutline(figure, outline));
      figure.outlines.erase(figure.outlines.begin() + outline);
      figure.pins.erase(figure.pins.begin() + outline);
    }
    return absl::OkStatus();
  };
  const CurveUpdate update{.verb = outlines.empty() ? "Remove" : "Remove from",
                           .starts_empty = outlines.empty(),
                           .ends_drags = true,
                           .change = remove};
  return UpdateAsAsked(call, request, update, response).status();
}

absl::Status CallChangeCurve(Call& call, const v1::ChangeCurveRequest& request,
                             v1::ChangeCurveResponse& response) {
  const auto edit = [&](PinnedFigure& figure) -> absl::Status {
    ASSIGN_OR_RETURN(CurveStep step, StepAsAsked(call, std::move(figure), request.edit(), false));
    *response.mutable_change() = EncodeChange(step.edit, step.report);
    figure = std::move(step.figure);
    return absl::OkStatus();
  };
  const CurveUpdate update{.verb = "Edit", .change = edit};
  ASSIGN_OR_RETURN(const SnapshotPtr snapshot, UpdateAsAsked(call, request, update, response));
  return ReportCurve(*snapshot, request.curve().name(), GivenFigure(), response);
}

absl::Status ChangeCurvePins(const v1::SetCurvePinsRequest& request, PinnedFigure& figure,
                             const Cancellation& cancelled) {
  for (const v1::CurvePlace& place : request.remove()) {
    RETURN_IF_ERROR(RemoveCurvePin(place.outline(), place.parameter(), figure));
  }
  if (request.remove_all()) figure.pins.assign(figure.outlines.size(), {});
  for (const v1::NewCurvePin& pin : request.add()) {
    if (cancelled && cancelled()) return absl::CancelledError("the call was cancelled");
    RETURN_IF_ERROR(CheckOutline(figure, pin.outline()));
    ASSIGN_OR_RETURN(const double parameter,
                     DecodeCurvePoint(pin.point(), figure.outlines[pin.outline()]));
    RETURN_IF_ERROR(AddCurvePin(pin.outline(), parameter, figure));
  }
  return absl::OkStatus();
}

absl::Status CallSetCurvePins(Call& call, const v1::SetCurvePinsRequest& request,
                              v1::SetCurvePinsResponse& response) {
  const auto pin = [&](PinnedFigure& figure) {
    return ChangeCurvePins(request, figure, call.job().cancelled);
  };
  const CurveUpdate update{.verb = request.add().empty() ? "Unpin" : "Pin", .change = pin};
  ASSIGN_OR_RETURN(const SnapshotPtr snapshot, UpdateAsAsked(call, request, update, response));
  const PinnedFigure figure = CurveAfter(*snapshot, request.curve().name());
  for (size_t outline = 0; outline < figure.pins.size(); ++outline) {
    for (const double parameter : figure.pins[outline]) {
      v1::CurvePlace& place = *response.add_pins();
      place.set_outline(outline);
      place.set_parameter(parameter);
    }
  }
  return absl::OkStatus();
}

absl::Status CallBeginCurveDrag(Call& call, const v1::BeginCurveDragRequest& request,
                                v1::BeginCurveDragResponse& response) {
  ASSIGN_OR_RETURN(const auto session, call.Open(request.curve().session_id(), Role::kEditor));
  ASSIGN_OR_RETURN(const CurveDragPtr drag,
                   session->BeginCurveDrag(request.curve().name(), call.caller().user));
  response.set_drag_id(drag->id);
  return absl::OkStatus();
}

absl::Status CallMoveCurveDrag(Call& call, const v1::MoveCurveDragRequest& request,
                               v1::MoveCurveDragResponse& response) {
  const std::string& id = request.session_id();
  ASSIGN_OR_RETURN(const auto session,
                   call.backend().sessions().Resume(id, call.VisitTo(id, Role::kEditor)));
  CurveMove move{.sequence = request.sequence()};
  if (request.has_edit()) {
    move.make = [&](const PinnedFigure& figure) {
      return StepAsAsked(call, figure, request.edit(), true);
    };
  }
  ASSIGN_OR_RETURN(const CurveDragPtr drag,
                   session->MoveCurveDrag(request.drag_id(), call.caller().user, move));
  response.set_sequence(drag->sequence);
  if (!drag->step) return absl::OkStatus();
  *response.mutable_change() = EncodeChange(drag->step->edit, drag->step->report);
  response.mutable_change()->clear_uncorrected_points();
  return absl::OkStatus();
}

absl::Status CallEndCurveDrag(Call& call, const v1::EndCurveDragRequest& request,
                              v1::EndCurveDragResponse& response) {
  ASSIGN_OR_RETURN(const auto session, call.Open(request.session_id(), Role::kEditor));
  const std::string& user = call.caller().user;
  ASSIGN_OR_RETURN(const SnapshotPtr snapshot,
                   request.cancel() ? session->CancelCurveDrag(request.drag_id(), user)
                                    : session->EndCurveDrag(request.drag_id(), user, call.job()));
  *response.mutable_session() = Encode(*snapshot, call.caller());
  return absl::OkStatus();
}

class SessionCurveService final : public ServiceOf<v1::SessionCurveService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status PutCurve(grpc::ServerContext* context, const v1::PutCurveRequest* request,
                        v1::PutCurveResponse* response) override {
    return Serve(context, "PutCurve", CallKind::kUnary,
                 [&](Call& call) { return CallPutCurve(call, *request, *response); });
  }

  grpc::Status RemoveCurve(grpc::ServerContext* context, const v1::RemoveCurveRequest* request,
                           v1::RemoveCurveResponse* response) override {
    return Serve(context, "RemoveCurve", CallKind::kUnary,
                 [&](Call& call) { return CallRemoveCurve(call, *request, *response); });
  }

  grpc::Status ChangeCurve(grpc::ServerContext* context, const v1::ChangeCurveRequest* request,
                           v1::ChangeCurveResponse* response) override {
    return Serve(context, "ChangeCurve", CallKind::kUnary,
                 [&](Call& call) { return CallChangeCurve(call, *request, *response); });
  }

  grpc::Status SetCurvePins(grpc::ServerContext* context, const v1::SetCurvePinsRequest* request,
                            v1::SetCurvePinsResponse* response) override {
    return Serve(context, "SetCurvePins", CallKind::kUnary,
                 [&](Call& call) { return CallSetCurvePins(call, *request, *response); });
  }

  grpc::Status BeginCurveDrag(grpc::ServerContext* context,
                              const v1::BeginCurveDragRequest* request,
                              v1::BeginCurveDragResponse* response) override {
    return Serve(context, "BeginCurveDrag", CallKind::kUnary,
                 [&](Call& call) { return CallBeginCurveDrag(call, *request, *response); });
  }

  grpc::Status MoveCurveDrag(grpc::ServerContext* context, const v1::MoveCurveDragRequest* request,
                             v1::MoveCurveDragResponse* response) override {
    return Serve(context, "MoveCurveDrag", CallKind::kFollowUp,
                 [&](Call& call) { return CallMoveCurveDrag(call, *request, *response); });
  }

  grpc::Status EndCurveDrag(grpc::ServerContext* context, const v1::EndCurveDragRequest* request,
                            v1::EndCurveDragResponse* response) override {
    return Serve(context, "EndCurveDrag", CallKind::kLastStep,
                 [&](Call& call) { return CallEndCurveDrag(call, *request, *response); });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeSessionCurveService(Backend& backend) {
  return std::make_unique<SessionCurveService>(backend);
}

}  // namespace pliant
