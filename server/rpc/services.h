#pragma once

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "server/rpc/call.h"

// One function for each service of the API. `backend` must outlive the service.

namespace pliant {

std::unique_ptr<grpc::Service> MakeAccessService(Backend& backend);
std::unique_ptr<grpc::Service> MakeCurveService(Backend& backend);
std::unique_ptr<grpc::Service> MakeDragService(Backend& backend);
std::unique_ptr<grpc::Service> MakeFileService(Backend& backend);
std::unique_ptr<grpc::Service> MakeJacobianService(Backend& backend);
std::unique_ptr<grpc::Service> MakeMeshService(Backend& backend);
std::unique_ptr<grpc::Service> MakePathService(Backend& backend);
std::unique_ptr<grpc::Service> MakeRigService(Backend& backend);
std::unique_ptr<grpc::Service> MakeServerService(Backend& backend);
std::unique_ptr<grpc::Service> MakeSessionCurveService(Backend& backend);
std::unique_ptr<grpc::Service> MakeSessionService(Backend& backend);
std::unique_ptr<grpc::Service> MakeShapeService(Backend& backend);
std::unique_ptr<grpc::Service> MakeSubdivisionService(Backend& backend);
std::unique_ptr<grpc::Service> MakeVolumeService(Backend& backend);

}  // namespace pliant
