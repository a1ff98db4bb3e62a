#include "server/rpc/drag_calls.h"

#include "absl/strings/str_format.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/decode.h"

namespace pliant {
namespace {

absl::StatusOr<SolverKind> DecodeSolver(v1::Solver solver) {
  switch (solver) {
    case v1::SOLVER_UNSPECIFIED:
    case v1::SOLVER_TRACKING:
      return SolverKind::kTracking;
    case v1::SOLVER_PROJECTIONS:
      return SolverKind::kProjections;
    case v1::SOLVER_SINGLE:
      return SolverKind::kSingle;
    case v1::SOLVER_SVD:
      return SolverKind::kSvd;
    case v1::SOLVER_SPARSE_SVD:
      return SolverKind::kSparseSvd;
    default:
      return UnknownChoice("solver", solver);
  }
}

absl::StatusOr<Grab> DecodeGrab(const v1::Grab& grab, Rasterizer* rasterizer) {
  Grab decoded{.brush = {.radius = grab.brush_radius(), .rasterizer = rasterizer},
               .keep_volume = grab.keep_volume()};
  ASSIGN_OR_RETURN(decoded.pick, DecodePick(grab.pick()));
  ASSIGN_OR_RETURN(decoded.brush.camera, CameraOf(grab));
  ASSIGN_OR_RETURN(decoded.solver, DecodeSolver(grab.solver()));
  ASSIGN_OR_RETURN(decoded.pins, DecodePicks(grab.pins()));
  for (const auto& [name, options] : grab.parameters()) {
    ParameterRule& rule = decoded.rules[name];
    rule.locked = options.locked();
    if (options.has_weight()) rule.weight = options.weight();
    if (options.has_min()) rule.min = options.min();
    if (options.has_max()) rule.max = options.max();
  }
  return decoded;
}

absl::StatusOr<Destination> DecodeTarget(const v1::Target& target) {
  if (target.has_point()) return Decode(target.point());
  if (target.has_pixel()) return Decode(target.pixel());
  return absl::InvalidArgumentError("a target needs a point or a pixel");
}

v1::KeptVolume EncodeKeptVolume(const KeptVolume& volume, const Instance& instance) {
  v1::KeptVolume encoded;
  encoded.set_target(volume.target);
  encoded.set_volume(volume.volume);
  encoded.set_error(volume.error());
  encoded.set_kept(volume.kept());
  encoded.set_limiting(volume.limiting);
  encoded.set_exact(volume.exact);
  const char* measure = instance.scene().root->dimension() == 2 ? "area" : "volume";
  const char* means =
      instance.values().empty() ? "the cage nearby cannot" : "no free parameter can";
  if (!volume.kept()) {
    encoded.set_problem(absl::StrFormat("the %s is off by %+.2g%%: %s make up for it", measure,
                                        100 * volume.error(), means));
  } else if (volume.limiting) {
    encoded.set_problem(absl::StrFormat("the point stops short to keep the %s: %s make up for more",
                                        measure, means));
  }
  return encoded;
}

void EncodeMovedVertices(const MovedVertices& vertices, v1::SolveStepResponse& response) {
  constexpr size_t kMostVertices = (size_t{3} << 20U) / (sizeof(uint32_t) + 3 * sizeof(double));
  if (vertices.empty() || vertices.size() > kMostVertices) return;
  std::vector<uint32_t> indices;
  std::vector<double> coordinates;
  for (const auto& [index, position] : vertices) {
    indices.push_back(index);
    coordinates.insert(coordinates.end(), position.begin(), position.end());
  }
  *response.mutable_vertex_indices() =
      EncodeArray(v1::ELEMENT_TYPE_UINT32, {indices.size()}, indices.data());
  *response.mutable_vertex_positions() =
      EncodeReals(Precision::kDouble, {indices.size(), 3}, coordinates.data());
}

v1::Step EncodeStep(const Step& step) {
  const Program& program = *step.instance->program();
  v1::Step encoded;
  auto& values = *encoded.mutable_values();
  for (const int index : step.instance->Draggable()) {
    values[program.parameters()[index].name] = std::get<double>(step.instance->values()[index]);
  }
  for (const auto& [index, value] : step.changes) values[program.parameters()[index].name] = value;
  if (step.point) *encoded.mutable_point() = Encode(*step.point);
  if (step.pixel) {
    encoded.mutable_pixel()->set_x(step.pixel->x());
    encoded.mutable_pixel()->set_y(step.pixel->y());
  }
  encoded.set_residual(step.residual);
  *encoded.mutable_at_bounds() = EncodeNames(program, step.at_bounds);
  *encoded.mutable_held_by_others() = EncodeNames(program, step.held_by_others);
  encoded.set_immovable(step.immovable);
  encoded.set_vanished(step.vanished);
  encoded.set_pin_drift(step.pin_drift);
  if (step.volume) *encoded.mutable_volume() = EncodeKeptVolume(*step.volume, *step.instance);
  encoded.set_moved_vertices(step.vertices.size());
  encoded.set_held_vertices(step.held_vertices);
  return encoded;
}

}  // namespace

absl::StatusOr<v1::SolveStepResponse> CallSolveStep(Call& call,
                                                    const v1::SolveStepRequest& request) {
  ASSIGN_OR_RETURN(const Grab grab, DecodeGrab(request.grab(), call.backend().rasterizer()));
  ASSIGN_OR_RETURN(const Destination destination, DecodeTarget(request.target()));
  ASSIGN_OR_RETURN(const Object object, call.Resolve(request.shape()));
  ASSIGN_OR_RETURN(const auto drag, StartDrag(*object.shape, object.definition->Constrain(grab)));
  const Clock::time_point start = Clock::now();
  RETURN_IF_ERROR(drag->Move(destination, call.job().cancelled));
  call.backend().metrics().OnSolve(Clock::now() - start);
  RETURN_IF_ERROR(drag->Confirm([&](const std::shared_ptr<const Instance>& instance) {
    return call.backend().workers().Build(instance->program(), instance->values(), call.job());
  }));
  v1::SolveStepResponse response;
  EncodeMovedVertices(drag->step().vertices, response);
  *response.mutable_step() = EncodeStep(drag->step());
  response.set_anchor(EncodeAnchor(drag->anchor()));
  return response;
}

absl::StatusOr<Answer<v1::BeginDragResponse>> CallBegin(Call& call, Session& session,
                                                        const v1::BeginDragRequest& request,
                                                        bool leased) {
  std::optional<Grab> grab;
  if (request.has_grab()) {
    ASSIGN_OR_RETURN(grab, DecodeGrab(request.grab(), call.backend().rasterizer()));
  }
  ASSIGN_OR_RETURN(const DragStatus status,
                   session.BeginDrag(request.object().name(), grab, call.caller().user, leased));
  Answer<v1::BeginDragResponse> answer{.view = status.view};
  answer.response.set_drag_id(status.id);
  *answer.response.mutable_step() = EncodeStep(status.step);
  if (status.anchor) answer.response.set_anchor(EncodeAnchor(*status.anchor));
  return answer;
}

absl::StatusOr<Answer<v1::MoveDragResponse>> CallMove(Call& call, Session& session,
                                                      const std::string& drag_id,
                                                      const v1::MoveDragRequest& request) {
  Move move{.sequence = request.sequence(),
            .values = {request.values().begin(), request.values().end()},
            .cancelled = call.job().cancelled};
  if (request.has_target()) {
    ASSIGN_OR_RETURN(move.destination, DecodeTarget(request.target()));
  }
  const Clock::time_point start = Clock::now();
  ASSIGN_OR_RETURN(const DragStatus status,
                   session.MoveDrag(drag_id, call.caller().user, std::move(move)));
  if (request.has_target()) call.backend().metrics().OnSolve(Clock::now() - start);
  Answer<v1::MoveDragResponse> answer{.view = status.view};
  answer.response.set_sequence(status.sequence);
  *answer.response.mutable_step() = EncodeStep(status.step);
  return answer;
}

absl::StatusOr<Answer<v1::EndDragResponse>> CallEnd(Call& call, Session& session,
                                                    const std::string& drag_id,
                                                    const v1::EndDragRequest& request) {
  const std::string& user = call.caller().user;
  ASSIGN_OR_RETURN(const DragStatus status, request.cancel()
                                                ? session.CancelDrag(drag_id, user)
                                                : session.EndDrag(drag_id, user, call.job()));
  Answer<v1::EndDragResponse> answer{.view = status.view};
  *answer.response.mutable_session() = Encode(*status.snapshot, call.caller());
  if (status.step.instance) *answer.response.mutable_step() = EncodeStep(status.step);
  return answer;
}

}  // namespace pliant
