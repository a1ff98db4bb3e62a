#include "client/command/command_line.h"

#include "client/command/syntax.h"

namespace pliant::client {
namespace {

void AddGlobalFlags(Syntax program, Invocation& invocation, int& retry_seconds) {
  ClientOptions& options = invocation.options;
  program.Word("--server", invocation.server, "The server's gRPC address")
      .Form("HOST:PORT")
      .FromVariable("PLIANT_SERVER")
      .ShowDefault();
  program.Switch("--json", invocation.arguments.json, "Print one JSON object");
  program.Switch("--quiet", invocation.quiet, "Show no progress");
  program.Word("--token", options.token, "Log in with this; other users may see it in ps")
      .Form("TOKEN")
      .FromVariable("PLIANT_TOKEN");
  program.Word("--token-file", invocation.token_file, "Log in with the token in this file instead")
      .Form("FILE");
  program
      .Text("--user", options.user, "Your name where there is no login; by default your login name")
      .Form("NAME")
      .FromVariable("PLIANT_USER");
  program.Switch("--tls", options.tls, "Connect with TLS").FromVariable("PLIANT_TLS");
  program.Word("--tls-ca", invocation.tls_ca, "Connect with TLS, trusting these certificates")
      .Form("PEM")
      .FromVariable("PLIANT_TLS_CA");
  program.Switch("--allow-token-without-tls", options.allow_token_without_tls,
                 "Send the token unencrypted, even beyond the loopback");
  program.Number("--retry-seconds", retry_seconds, "How long to wait for a server that was lost")
      .Within(0, 1'000'000)
      .ShowDefault();
}

}  // namespace

std::optional<int> ParseCommandLine(int argc, char** argv, Invocation& invocation) {
  auto retry_seconds = static_cast<int>(invocation.options.retry_for.count() / 1000);
  const std::optional<int> code =
      Syntax::Parse(argc, argv, invocation.arguments, invocation.command, [&](Syntax program) {
        AddGlobalFlags(program, invocation, retry_seconds);
        const Syntax session =
            program.Group("session", "Work with shared sessions", "session list");
        DeclareSessionCommands(session);
        DeclareShapeCommands(program, session);
        DeclareJacobianCommands(program);
        DeclareDragCommands(program, session);
        DeclareSubdivisionCommands(program, session);
        DeclareLimitCommands(program, session);
        DeclareVolumeCommands(program, session);
        DeclareRigCommands(program, session);
        DeclareCurveCommands(program, session);
        DeclarePathCommands(program);
        DeclareFileCommands(program);
        DeclareAccessCommands(program);
      });
  invocation.options.retry_for = std::chrono::seconds(retry_seconds);
  return code;
}

}  // namespace pliant::client
