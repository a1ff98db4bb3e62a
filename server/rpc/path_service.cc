#include <algorithm>
#include <utility>

#include "pliant/v1/path_service.grpc.pb.h"
#include "server/rpc/curve_messages.h"
#include "server/rpc/decode.h"
#include "server/rpc/services.h"
#include "server/worker/jobs/curves.h"

namespace pliant {
namespace {

using curves::ControlPath;

v1::Array EncodeRows(const curves::Points3& points, int dimension) {
  if (dimension == 3) return EncodePoints(points, Precision::kDouble);
  curves::Points pairs;
  pairs.reserve(points.size());
  for (const Eigen::Vector3d& point : points) pairs.emplace_back(point.head<2>());
  return EncodePairs(pairs);
}

ControlPath PolygonLike(const ControlPath& source, curves::Points3 points) {
  return {std::move(points), 1, source.closed, source.dimension};
}

// Spacing and Continuity follow the order of the domain's enums, from 1.
absl::StatusOr<curves::Spacing> DecodeSpacing(v1::Spacing spacing, curves::Spacing usual) {
  if (!v1::Spacing_IsValid(spacing)) return UnknownChoice("spacing", spacing);
  return spacing == v1::SPACING_UNSPECIFIED ? usual : static_cast<curves::Spacing>(spacing - 1);
}

// The paths of one call, in and out.
class PathExchange {
 public:
  explicit PathExchange(Call& call) : call_(call) {}

  template <typename Procedure, typename... Arguments>
  auto Run(const Procedure& procedure, const Arguments&... arguments) const {
    return procedure(call_.backend().workers(), call_.job(), arguments...);
  }

  absl::StatusOr<worker::ReadPaths> ReadAll(const v1::ShapeFile& given) {
    ASSIGN_OR_RETURN(const worker::NamedBytes file, BytesOf(call_, given));
    ASSIGN_OR_RETURN(worker::ReadPaths read, Run(worker::kReadPaths, file));
    AddWarnings(file_name_ = file.name, read.warnings, diagnostics_);
    return read;
  }

  absl::StatusOr<ControlPath> Take(const v1::PathRef& given) {
    if (given.has_file()) return Read(given.file());
    if (!given.has_path()) return absl::InvalidArgumentError("the request lacks a path");
    const v1::Array& array = given.path().points();
    if (array.shape_size() != 2 || array.shape(1) < 2 || array.shape(1) > 3) {
      return absl::InvalidArgumentError("the points of a path must be N x 2 or N x 3");
    }
    RETURN_IF_ERROR(curves::CheckCount("the path has", array.shape(0)));
    ControlPath path{{},
                     DecodeCount(given.path().degree()),
                     given.path().closed(),
                     static_cast<int>(array.shape(1))};
    if (path.dimension == 3) {
      ASSIGN_OR_RETURN(path.points, call_.arrays().Points(array, "points"));
      return path;
    }
    ASSIGN_OR_RETURN(const curves::Points pairs, call_.arrays().Pairs(array, "points"));
    for (const Eigen::Vector2d& pair : pairs) path.points.emplace_back(pair.x(), pair.y(), 0);
    return path;
  }

  absl::Status Finish(const std::vector<ControlPath>& paths, const std::string& format,
                      v1::PathResult* result) {
    *result->mutable_diagnostics() = std::move(diagnostics_);
    for (const ControlPath& path : paths) {
      v1::Path& added = *result->add_paths();
      *added.mutable_points() = EncodeRows(path.points, path.dimension);
      added.set_degree(path.degree);
      added.set_closed(path.closed);
    }
    if (format.empty()) return absl::OkStatus();
    ASSIGN_OR_RETURN(const bool svg, IsSvgFormat(format));
    if (svg &&
        std::ranges::any_of(paths, [](const ControlPath& path) { return path.dimension == 3; })) {
      *result->add_diagnostics() = WarningAbout(file_name_, "SVG has no z, so that is left out");
    }
    ASSIGN_OR_RETURN(*result->mutable_content(), Run(worker::kWritePaths, paths, svg));
    return absl::OkStatus();
  }

 private:
  absl::StatusOr<ControlPath> Read(const v1::PathFile& given) {
    ASSIGN_OR_RETURN(worker::ReadPaths read, ReadAll(given.file()));
    if (given.index() >= read.paths.size()) {
      return absl::InvalidArgumentError(absl::StrCat(file_name_, " has ", read.paths.size(),
                                                     read.paths.size() == 1 ? " path" : " paths",
                                                     ", and none with the index ", given.index()));
    }
    if (read.paths.size() > 1) {
      *diagnostics_.Add() =
          WarningAbout(file_name_, absl::StrCat("of its ", read.paths.size(), " paths, only path ",
                                                given.index(), " is used"));
    }
    ControlPath& path = read.paths[given.index()];
    if (read.are_lists) {
      path.degree = DecodeCount(given.degree());
      path.closed = given.closed();
      if (path.closed && path.points.size() > 1 && path.points.back() == path.points.front())
        path.points.pop_back();
    }
    return std::move(path);
  }

  Call& call_;
  std::string file_name_;
  Diagnostics diagnostics_;
};

absl::StatusOr<v1::ReadPathsResponse> CallReadPaths(Call& call,
                                                    const v1::ReadPathsRequest& request) {
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const worker::ReadPaths read, exchange.ReadAll(request.file()));
  v1::ReadPathsResponse response;
  RETURN_IF_ERROR(exchange.Finish(read.paths, request.format(), response.mutable_result()));
  return response;
}

absl::StatusOr<v1::EvaluatePathResponse> CallEvaluatePath(Call& call,
                                                          const v1::EvaluatePathRequest& request) {
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const std::vector<double> parameters,
                   call.arrays().Numbers(request.parameters(), "parameters"));
  ASSIGN_OR_RETURN(const ControlPath path, exchange.Take(request.path()));
  ASSIGN_OR_RETURN(curves::PathMotion motion,
                   exchange.Run(worker::kEvaluatePath, path, parameters));
  v1::EvaluatePathResponse response;
  *response.mutable_velocities() = EncodeRows(motion.velocities, path.dimension);
  *response.mutable_accelerations() = EncodeRows(motion.accelerations, path.dimension);
  RETURN_IF_ERROR(exchange.Finish({{std::move(motion.points), 1, false, path.dimension}},
                                  request.format(), response.mutable_result()));
  return response;
}

absl::StatusOr<v1::SplitPathResponse> CallSplitPath(Call& call,
                                                    const v1::SplitPathRequest& request) {
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const ControlPath path, exchange.Take(request.path()));
  ASSIGN_OR_RETURN(const std::vector<ControlPath> parts, SplitPath(path, request.parameter()));
  v1::SplitPathResponse response;
  RETURN_IF_ERROR(exchange.Finish(parts, request.format(), response.mutable_result()));
  return response;
}

absl::StatusOr<v1::ElevatePathResponse> CallElevatePath(Call& call,
                                                        const v1::ElevatePathRequest& request) {
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const ControlPath path, exchange.Take(request.path()));
  ASSIGN_OR_RETURN(const ControlPath higher,
                   exchange.Run(worker::kElevatePath, path, DecodeCount(request.degree())));
  v1::ElevatePathResponse response;
  RETURN_IF_ERROR(exchange.Finish({higher}, request.format(), response.mutable_result()));
  return response;
}

absl::StatusOr<v1::JoinPathsResponse> CallJoinPaths(Call& call,
                                                    const v1::JoinPathsRequest& request) {
  if (!v1::Continuity_IsValid(request.continuity()))
    return UnknownChoice("continuity", request.continuity());
  const auto continuity =
      static_cast<curves::Continuity>(std::max<int>(request.continuity(), 1) - 1);
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const ControlPath first, exchange.Take(request.first()));
  ASSIGN_OR_RETURN(const ControlPath second, exchange.Take(request.second()));
  ASSIGN_OR_RETURN(const ControlPath joined, JoinPaths(first, second, continuity));
  v1::JoinPathsResponse response;
  RETURN_IF_ERROR(exchange.Finish({first, joined}, request.format(), response.mutable_result()));
  return response;
}

absl::StatusOr<v1::InterpolatePointsResponse> CallInterpolatePoints(
    Call& call, const v1::InterpolatePointsRequest& request) {
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const ControlPath polygon, exchange.Take(request.path()));
  curves::InterpolationOptions options{.closed = polygon.closed, .single = request.single()};
  ASSIGN_OR_RETURN(options.spacing, DecodeSpacing(request.spacing(), options.spacing));
  ASSIGN_OR_RETURN(const worker::PathAndParameters made,
                   exchange.Run(worker::kInterpolate, polygon, options));
  v1::InterpolatePointsResponse response;
  *response.mutable_parameters() = EncodeNumbers(made.parameters, Precision::kDouble);
  RETURN_IF_ERROR(exchange.Finish({made.path}, request.format(), response.mutable_result()));
  return response;
}

absl::StatusOr<v1::ResamplePathResponse> CallResamplePath(Call& call,
                                                          const v1::ResamplePathRequest& request) {
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const ControlPath path, exchange.Take(request.path()));
  ASSIGN_OR_RETURN(curves::Resampled made,
                   exchange.Run(worker::kResamplePath, path, int64_t{request.count()}));
  v1::ResamplePathResponse response;
  *response.mutable_parameters() = EncodeNumbers(made.parameters, Precision::kDouble);
  response.set_length(made.length);
  RETURN_IF_ERROR(exchange.Finish({PolygonLike(path, std::move(made.points))}, request.format(),
                                  response.mutable_result()));
  return response;
}

absl::StatusOr<curves::CurveSubdivisionOptions> DecodePolygonOptions(
    const v1::SubdividePolygonRequest& request, const ArrayDecoder& arrays) {
  const v1::PolygonScheme scheme = request.scheme();
  if (!v1::PolygonScheme_IsValid(scheme)) return UnknownChoice("polygon scheme", scheme);
  if (request.has_degree() && scheme != v1::POLYGON_SCHEME_B_SPLINE) {
    return absl::InvalidArgumentError("only the B-spline scheme takes a degree");
  }
  if (request.has_tension() && scheme != v1::POLYGON_SCHEME_FOUR_POINT) {
    return absl::InvalidArgumentError("only the four-point scheme takes a tension");
  }
  if (request.to_limit() && request.has_levels())
    return absl::InvalidArgumentError("limit points take no levels");
  curves::CurveSubdivisionOptions options{
      static_cast<curves::CurveScheme>(std::max<int>(scheme, 1) - 1)};
  if (request.has_levels()) options.levels = DecodeCount(request.levels());
  if (request.has_degree()) options.degree = DecodeCount(request.degree());
  if (request.has_tension()) options.tension = request.tension();
  if (request.has_intervals()) {
    ASSIGN_OR_RETURN(options.intervals, arrays.Numbers(request.intervals(), "intervals"));
  }
  ASSIGN_OR_RETURN(options.spacing, DecodeSpacing(request.spacing(), options.spacing));
  return options;
}

absl::StatusOr<v1::SubdividePolygonResponse> CallSubdividePolygon(
    Call& call, const v1::SubdividePolygonRequest& request) {
  ASSIGN_OR_RETURN(curves::CurveSubdivisionOptions options,
                   DecodePolygonOptions(request, call.arrays()));
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const ControlPath polygon, exchange.Take(request.path()));
  options.closed = polygon.closed;
  ASSIGN_OR_RETURN(curves::Points3 points, exchange.Run(worker::kSubdividePolygon, polygon.points,
                                                        options, request.to_limit()));
  v1::SubdividePolygonResponse response;
  RETURN_IF_ERROR(exchange.Finish({PolygonLike(polygon, std::move(points))}, request.format(),
                                  response.mutable_result()));
  return response;
}

absl::StatusOr<v1::UnsubdividePolygonResponse> CallUnsubdividePolygon(
    Call& call, const v1::UnsubdividePolygonRequest& request) {
  PathExchange exchange(call);
  ASSIGN_OR_RETURN(const ControlPath polygon, exchange.Take(request.path()));
  ASSIGN_OR_RETURN(curves::Unsubdivided made,
                   exchange.Run(worker::kUnsubdividePolygon, polygon,
                                request.has_levels() ? DecodeCount(request.levels()) : 1));
  v1::UnsubdividePolygonResponse response;
  response.set_error(made.error);
  RETURN_IF_ERROR(exchange.Finish({PolygonLike(polygon, std::move(made.points))}, request.format(),
                                  response.mutable_result()));
  return response;
}

class PathService final : public ServiceOf<v1::PathService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status ReadPaths(grpc::ServerContext* context, const v1::ReadPathsRequest* request,
                         grpc::ServerWriter<v1::ReadPathsResponse>* writer) override {
    return Answer(context, "ReadPaths", CallReadPaths, *request, *writer);
  }

  grpc::Status EvaluatePath(grpc::ServerContext* context, const v1::EvaluatePathRequest* request,
                            grpc::ServerWriter<v1::EvaluatePathResponse>* writer) override {
    return Answer(context, "EvaluatePath", CallEvaluatePath, *request, *writer);
  }

  grpc::Status SplitPath(grpc::ServerContext* context, const v1::SplitPathRequest* request,
                         grpc::ServerWriter<v1::SplitPathResponse>* writer) override {
    return Answer(context, "SplitPath", CallSplitPath, *request, *writer);
  }

  grpc::Status ElevatePath(grpc::ServerContext* context, const v1::ElevatePathRequest* request,
                           grpc::ServerWriter<v1::ElevatePathResponse>* writer) override {
    return Answer(context, "ElevatePath", CallElevatePath, *request, *writer);
  }

  grpc::Status JoinPaths(grpc::ServerContext* context, const v1::JoinPathsRequest* request,
                         grpc::ServerWriter<v1::JoinPathsResponse>* writer) override {
    return Answer(context, "JoinPaths", CallJoinPaths, *request, *writer);
  }

  grpc::Status InterpolatePoints(
      grpc::ServerContext* context, const v1::InterpolatePointsRequest* request,
      grpc::ServerWriter<v1::InterpolatePointsResponse>* writer) override {
    return Answer(context, "InterpolatePoints", CallInterpolatePoints, *request, *writer);
  }

  grpc::Status ResamplePath(grpc::ServerContext* context, const v1::ResamplePathRequest* request,
                            grpc::ServerWriter<v1::ResamplePathResponse>* writer) override {
    return Answer(context, "ResamplePath", CallResamplePath, *request, *writer);
  }

  grpc::Status SubdividePolygon(grpc::ServerContext* context,
                                const v1::SubdividePolygonRequest* request,
                                grpc::ServerWriter<v1::SubdividePolygonResponse>* writer) override {
    return Answer(context, "SubdividePolygon", CallSubdividePolygon, *request, *writer);
  }

  grpc::Status UnsubdividePolygon(
      grpc::ServerContext* context, const v1::UnsubdividePolygonRequest* request,
      grpc::ServerWriter<v1::UnsubdividePolygonResponse>* writer) override {
    return Answer(context, "UnsubdividePolygon", CallUnsubdividePolygon, *request, *writer);
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakePathService(Backend& backend) {
  return std::make_unique<PathService>(backend);
}

}  // namespace pliant
