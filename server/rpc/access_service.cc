#include "pliant/v1/access_service.grpc.pb.h"
#include "server/geometry/status_macros.h"
#include "server/rpc/encode.h"
#include "server/rpc/log.h"
#include "server/rpc/services.h"

namespace pliant {
namespace {

v1::Token EncodeToken(const Token& token) {
  v1::Token encoded;
  encoded.set_id(token.id);
  encoded.set_user(token.user);
  encoded.set_admin(token.admin);
  *encoded.mutable_create_time() = Encode(token.created);
  return encoded;
}

// Whose tokens the caller may see: absent for everyone's.
std::optional<std::string> Scope(const Caller& caller) {
  return caller.owns_all ? std::nullopt : std::optional(caller.user);
}

class AccessService final : public ServiceOf<v1::AccessService> {
 public:
  using ServiceOf::ServiceOf;

  grpc::Status GetCaller(grpc::ServerContext* context, const v1::GetCallerRequest* /*request*/,
                         v1::GetCallerResponse* response) override {
    return Serve(context, "GetCaller", CallKind::kUnary, [&](Call& call) {
      response->set_user(call.caller().user);
      response->set_login_required(backend_.login().required());
      response->set_admin(backend_.login().required() && call.caller().owns_all);
      return absl::OkStatus();
    });
  }

  grpc::Status CreateToken(grpc::ServerContext* context, const v1::CreateTokenRequest* request,
                           v1::CreateTokenResponse* response) override {
    return ServeTokens(context, "CreateToken", [&](Call& call, TokenStore& tokens) -> absl::Status {
      if (!call.caller().owns_all) {
        return absl::PermissionDeniedError("only an administrator may make tokens");
      }
      ASSIGN_OR_RETURN(const NewToken made, tokens.Create(request->user(), request->admin()));
      Log(LogLevel::kInfo,
          made.token.admin ? "an administrator's token was made" : "a token was made",
          {{"token_id", made.token.id}, {"for", made.token.user}, {"user", call.caller().user}});
      *response->mutable_token() = EncodeToken(made.token);
      response->set_secret(made.secret);
      return absl::OkStatus();
    });
  }

  grpc::Status ListTokens(grpc::ServerContext* context, const v1::ListTokensRequest* /*request*/,
                          v1::ListTokensResponse* response) override {
    return ServeTokens(context, "ListTokens", [&](Call& call, TokenStore& tokens) -> absl::Status {
      ASSIGN_OR_RETURN(const std::vector<Token> listed, tokens.List(Scope(call.caller())));
      for (const Token& token : listed) *response->add_tokens() = EncodeToken(token);
      return absl::OkStatus();
    });
  }

  grpc::Status RevokeToken(grpc::ServerContext* context, const v1::RevokeTokenRequest* request,
                           v1::RevokeTokenResponse* /*response*/) override {
    return ServeTokens(context, "RevokeToken", [&](Call& call, TokenStore& tokens) -> absl::Status {
      RETURN_IF_ERROR(tokens.Revoke(request->token_id(), Scope(call.caller())));
      backend_.login().ForgetTokens();
      Log(LogLevel::kInfo, "a token was revoked",
          {{"token_id", request->token_id()}, {"user", call.caller().user}});
      return absl::OkStatus();
    });
  }

 private:
  // A token made while anyone may call would still be good once login is turned on.
  grpc::Status ServeTokens(grpc::ServerContext* context, const char* method,
                           absl::FunctionRef<absl::Status(Call&, TokenStore&)> body) {
    return Serve(context, method, CallKind::kUnary, [&](Call& call) {
      if (backend_.login().required()) return body(call, backend_.store().tokens());
      return absl::FailedPreconditionError(
          "this server runs without login; manage tokens on its machine, with `pliantd token`");
    });
  }
};

}  // namespace

std::unique_ptr<grpc::Service> MakeAccessService(Backend& backend) {
  return std::make_unique<AccessService>(backend);
}

}  // namespace pliant
