#include <utility>

#include "pliant/v1/curve_service.grpc.pb.h"
#include "server/geometry/curves/figure.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/curve_messages.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

absl::StatusOr<v1::EvaluateCurveResponse> CallEvaluateCurve(
    Call& call, const v1::EvaluateCurveRequest& request) {
  ASSIGN_OR_RETURN(GivenFigure figure, ResolveFigure(call, request.curve()));
  v1::EvaluateCurveResponse response;
  ASSIGN_OR_RETURN(*response.mutable_result(), EncodeFigure(std::move(figure), request.output()));
  return response;
}

absl::StatusOr<v1::EditCurveResponse> CallEditCurve(Call& call,
                                                    const v1::EditCurveRequest& request) {
  ASSIGN_OR_RETURN(GivenFigure figure, ResolveFigure(call, request.curve()));
  ASSIGN_OR_RETURN(curves::CurveEdit edit, DecodeCurveEdit(request.edit(), figure.outlines));
  edit.want_uncorrected = request.include_uncorrected();
  edit.cancelled = call.job().cancelled;
  v1::EditCurveResponse response;
  response.set_area_before(NestingOf(figure.outlines).area);
  ASSIGN_OR_RETURN(const curves::EditReport report,
                   curves::EditCurve(edit, figure.outlines[request.edit().outline()]));
  *response.mutable_change() = EncodeChange(edit, report);
  ASSIGN_OR_RETURN(*response.mutable_result(), EncodeFigure(std::move(figure), request.output()));
  return response;
}

class CurveService final : public ServiceOf<v1::CurveService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status EvaluateCurve(grpc::ServerContext* context, const v1::EvaluateCurveRequest* request,
                             grpc::ServerWriter<v1::EvaluateCurveResponse>* writer) override {
    return Answer(context, "EvaluateCurve", CallEvaluateCurve, *request, *writer);
  }

  grpc::Status EditCurve(grpc::ServerContext* context, const v1::EditCurveRequest* request,
                         grpc::ServerWriter<v1::EditCurveResponse>* writer) override {
    return Answer(context, "EditCurve", CallEditCurve, *request, *writer);
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeCurveService(Backend& backend) {
  return std::make_unique<CurveService>(backend);
}

}  // namespace pliant
