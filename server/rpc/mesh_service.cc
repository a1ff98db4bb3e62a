#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "pliant/v1/mesh_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/chunks.h"
#include "server/rpc/mesh_messages.h"
#include "server/rpc/mesh_output.h"
#include "server/rpc/services.h"
#include "server/worker/jobs/repair.h"

namespace pliant {
namespace {

absl::StatusOr<RepairOptions> DecodeOptions(const v1::RepairRequest& request) {
  const bool all = !request.weld() && !request.orient() && !request.fill_holes();
  RepairOptions options{.weld = all || request.weld(),
                        .orient = all || request.orient(),
                        .fill_holes = all || request.fill_holes(),
                        .max_hole_edges = request.max_hole_edges()};
  if (request.has_weld_distance()) {
    if (!std::isfinite(request.weld_distance()) || request.weld_distance() < 0) {
      return absl::InvalidArgumentError("weld_distance must be a finite number, 0 or more");
    }
    options.weld_distance = request.weld_distance();
  }
  return options;
}

v1::RepairReport EncodeReport(const RepairReport& report) {
  v1::RepairReport encoded;
  encoded.set_welded_vertices(report.welded_vertices);
  encoded.set_removed_vertices(report.removed_vertices);
  encoded.set_removed_faces(report.removed_faces);
  encoded.set_flipped_faces(report.flipped_faces);
  encoded.set_filled_holes(report.filled_holes);
  encoded.set_added_faces(report.added_faces);
  return encoded;
}

// What was asked for and could not be done.
std::vector<std::string> Shortfalls(const RepairOptions& options, const Health& health) {
  std::vector<std::string> warnings;
  if (options.fill_holes && health.boundary_edges > 0) {
    warnings.push_back(
        absl::StrCat("boundary edges that stay open: ", health.boundary_edges, "; they ",
                     options.max_hole_edges > 0 ? "lie around larger holes, " : "",
                     "border a flat or one-sided sheet, or end at non-manifold edges"));
  }
  if (options.orient && health.orientation == Orientation::kNonOrientable) {
    warnings.emplace_back("a part of the surface has only one side, so it cannot be oriented");
  } else if (options.orient && health.orientation == Orientation::kMixed) {
    warnings.emplace_back("faces still disagree at non-manifold edges");
  }
  return warnings;
}

class MeshService final : public ServiceOf<v1::MeshService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status Repair(grpc::ServerContext* context, const v1::RepairRequest* request,
                      grpc::ServerWriter<v1::RepairResponse>* writer) override {
    return Serve(context, "Repair", CallKind::kStream, [&](Call& call) -> absl::Status {
      ASSIGN_OR_RETURN(const RepairOptions options, DecodeOptions(*request));
      ASSIGN_OR_RETURN(const MeshExchange exchange,
                       MeshExchange::Begin(call, request->shape(), request->output()));
      ASSIGN_OR_RETURN(const worker::Repaired repaired,
                       worker::kRepair(backend_.workers(), call.job(), exchange.mesh(), options));
      v1::RepairResponse response;
      *response.mutable_before() = EncodeMeasures(exchange.shape());
      *response.mutable_report() = EncodeReport(repaired.report);
      ASSIGN_OR_RETURN(*response.mutable_result(),
                       exchange.Finish(repaired.result, "Repair",
                                       Shortfalls(options, repaired.result.measures.health)));
      return Send(std::move(response), *writer);
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeMeshService(Backend& backend) {
  return std::make_unique<MeshService>(backend);
}

}  // namespace pliant
