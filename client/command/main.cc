#include <pwd.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <iostream>
#include <thread>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "client/command/command_line.h"
#include "client/command/input.h"
#include "client/command/output.h"
#include "client/command/progress_line.h"
#include "server/geometry/status_macros.h"

namespace pliant::client {
namespace {

std::atomic<int> signal_exit_code = 0;

// Turns SIGINT and SIGTERM into a stop, so that the job is cancelled and drafts are removed. A
// second signal, or five seconds, ends the program outright. Call it before any thread starts.
std::stop_token StopOnSignal() {
  sigset_t signals;
  sigemptyset(&signals);
  sigaddset(&signals, SIGINT);
  sigaddset(&signals, SIGTERM);
  pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  const std::stop_source source;
  std::thread([signals, source] {
    int signal = 0;
    sigwait(&signals, &signal);
    signal_exit_code = 128 + signal;
    source.request_stop();
    const timespec patience{.tv_sec = 5};
    while (sigtimedwait(&signals, nullptr, &patience) < 0 && errno == EINTR) {
    }
    _exit(signal_exit_code);
  }).detach();
  return source.get_token();
}

absl::StatusOr<ClientOptions> OptionsOf(const Invocation& invocation) {
  ClientOptions options = invocation.options;
  if (!invocation.token_file.empty()) {
    ASSIGN_OR_RETURN(options.token, ReadSmallFile(invocation.token_file));
    absl::StripAsciiWhitespace(&options.token);
    if (options.token.empty())
      return absl::InvalidArgumentError(invocation.token_file + " is empty");
  }
  if (!invocation.tls_ca.empty()) {
    ASSIGN_OR_RETURN(options.root_certificates, ReadSmallFile(invocation.tls_ca));
    if (options.root_certificates.empty())
      return absl::InvalidArgumentError(invocation.tls_ca + " is empty");
  }
  if (options.user.empty()) {
    if (const passwd* account = getpwuid(geteuid())) options.user = AsUtf8(account->pw_name);
  }
  if (!invocation.quiet) options.progress = ProgressLine();
  return options;
}

// What to do about a failure, in terms of flags that only this program knows.
std::string Advice(const absl::Status& failure, const Invocation& invocation) {
  if (absl::IsUnauthenticated(failure)) return "give a token with --token-file or PLIANT_TOKEN";
  if (absl::StartsWith(failure.message(), "refusing to send a token")) {
    return "give --tls, or --allow-token-without-tls on a network that you trust";
  }
  if (absl::StrContains(failure.message(), "or cap its holes")) return "give --cap-holes";
  if (!absl::StartsWith(failure.message(), "cannot reach a server")) return "";
  if (absl::StrContains(failure.message(), "refused")) return "start pliantd, or give --server";
  return invocation.options.tls || !invocation.tls_ca.empty()
             ? "check --server, that it uses TLS, and that --tls-ca holds its certificate or "
               "authority"
             : "check --server, and give --tls if it uses TLS";
}

absl::StatusOr<Report> Perform(const Invocation& invocation) {
  ASSIGN_OR_RETURN(ClientOptions options, OptionsOf(invocation));
  RETURN_IF_ERROR(CheckOptions(invocation.server, options));
  options.stop = StopOnSignal();
  return invocation.command(Client(invocation.server, std::move(options)), invocation.arguments);
}

int Run(int argc, char** argv) {
  Invocation invocation;
  if (const std::optional<int> code = ParseCommandLine(argc, argv, invocation)) return *code;
  absl::StatusOr<Report> report = Perform(invocation);
  if (!report.ok()) {
    const std::string advice = Advice(report.status(), invocation);
    std::cerr << "pliant: " << Printable(std::string(report.status().message()))
              << (advice.empty() ? "" : " (" + advice + ")") << "\n";
    return std::max(1, signal_exit_code.load());
  }
  if (report->contains("diagnostics")) {
    PrintDiagnostics(report->at("diagnostics"));
    if (!invocation.arguments.json) report->erase("diagnostics");
  }
  if (!report->is_null()) {
    std::cout << (invocation.arguments.json ? AsJson(*report) : AsText(*report)) << std::flush;
  }
  return std::cout ? 0 : 1;
}

}  // namespace
}  // namespace pliant::client

int main(int argc, char** argv) try {
  return pliant::client::Run(argc, argv);
} catch (const std::exception& error) {
  std::cerr << "pliant: " << error.what() << "\n";
  return 1;
}
