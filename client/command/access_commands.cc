#include "client/command/output.h"
#include "client/command/syntax.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

Report Describe(const v1::Token& token) {
  return {{"id", token.id()},
          {"created", ToReport(token.create_time())},
          {"admin", token.admin()},
          {"user", token.user()}};
}

absl::StatusOr<Report> RunTokenCreate(const Client& client, const Arguments& arguments) {
  v1::CreateTokenRequest request;
  request.set_user(arguments.name);
  request.set_admin(arguments.admin);
  ASSIGN_OR_RETURN(const v1::CreateTokenResponse response, client.CreateToken(request));
  Report report = Describe(response.token());
  report["secret"] = response.secret();
  return report;
}

absl::StatusOr<Report> RunTokenList(const Client& client, const Arguments& /*arguments*/) {
  ASSIGN_OR_RETURN(const v1::ListTokensResponse response, client.ListTokens());
  Report tokens = Report::array();
  for (const v1::Token& token : response.tokens()) tokens.push_back(Describe(token));
  return Report{{"tokens", tokens}};
}

absl::StatusOr<Report> RunTokenRevoke(const Client& client, const Arguments& arguments) {
  v1::RevokeTokenRequest request;
  request.set_token_id(arguments.token_id);
  RETURN_IF_ERROR(client.RevokeToken(request));
  return Report{{"id", arguments.token_id}, {"revoked", true}};
}

absl::StatusOr<Report> RunWhoami(const Client& client, const Arguments& /*arguments*/) {
  ASSIGN_OR_RETURN(const v1::GetCallerResponse caller, client.GetCaller());
  return Report{{"user", caller.user()},
                {"admin", caller.admin()},
                {"login_required", caller.login_required()}};
}

absl::StatusOr<Report> RunLimits(const Client& client, const Arguments& /*arguments*/) {
  ASSIGN_OR_RETURN(const v1::GetLimitsResponse response, client.GetLimits());
  Report limits = Report::array();
  for (const v1::Limit& limit : response.limits()) {
    limits.push_back({{"name", limit.name()},
                      {"value", limit.value()},
                      {"unit", limit.unit()},
                      {"description", limit.description()}});
  }
  return Report{{"limits", limits}};
}

}  // namespace

void DeclareAccessCommands(Syntax program) {
  Arguments& arguments = program.arguments();
  const Syntax token =
      program.Group("token", "Work with the tokens that users log in with", "token list");
  const Syntax create = token.Add("create", "Make a token, as an administrator",
                                  "token create designer", RunTokenCreate);
  create.Text("USER", arguments.name, "Who will hold it").Required();
  create.Switch("--admin", arguments.admin, "Let it manage tokens and every session");
  token.Add("list", "List your tokens, or all as an administrator", "token list", RunTokenList);
  token.Add("revoke", "Delete a token", "token revoke ID", RunTokenRevoke)
      .Text("ID", arguments.token_id, "Its id in the list, not its secret")
      .Required();
  program.Add("whoami", "Show who the server takes you for", "whoami --token-file ~/.pliant-token",
              RunWhoami);
  program.Add("limits", "List the server's limits", "limits", RunLimits);
}

}  // namespace pliant::client
