#include <unistd.h>

#include <CLI/CLI.hpp>
#include <cstdlib>
#include <filesystem>
#include <iostream>
#include <map>

#include "absl/strings/numbers.h"
#include "server/daemon/serve.h"
#include "server/daemon/token_commands.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"
#include "server/rpc/log.h"

namespace pliant {
namespace {

const std::map<std::string, LogLevel> kLogLevels = {{"debug", LogLevel::kDebug},
                                                    {"info", LogLevel::kInfo},
                                                    {"warning", LogLevel::kWarning},
                                                    {"error", LogLevel::kError}};

struct Flags {
  ServeOptions serve;
  std::vector<std::string> limits;
  std::string log_format = isatty(STDERR_FILENO) != 0 ? "text" : "json";
  std::string log_level = "info";
  std::string data;
  std::string token_argument;
  bool admin = false;
};

std::string CheckAddress(const std::string& address) {
  const size_t colon = address.rfind(':');
  int port = 0;
  const bool valid = colon != std::string::npos && colon > 0 &&
                     absl::SimpleAtoi(address.substr(colon + 1), &port) && port >= 0 &&
                     port < 65536;
  return valid ? "" : "must be HOST:PORT, not " + address;
}

// Where the XDG Base Directory Specification keeps a user's data.
absl::StatusOr<std::filesystem::path> DefaultDataFolder() {
  for (const auto& [variable, below] :
       {std::pair("XDG_DATA_HOME", "pliant"), std::pair("HOME", ".local/share/pliant")}) {
    const char* folder = std::getenv(variable);
    if (folder != nullptr && folder[0] == '/') return std::filesystem::path(folder) / below;
  }
  return absl::InvalidArgumentError("HOME is not set, so say where to keep sessions with --data");
}

void AddPlaceFlags(CLI::App& app, Flags& flags) {
  ServeOptions& serve = flags.serve;
  app.add_option("--grpc", serve.grpc, "Where to serve gRPC; port 0 takes a free one")
      ->envname("PLIANT_GRPC")
      ->type_name("HOST:PORT")
      ->capture_default_str()
      ->check(CheckAddress);
  app.add_option("--http", serve.http, "Where to serve the page, gRPC-web, metrics and health")
      ->envname("PLIANT_HTTP")
      ->type_name("HOST:PORT")
      ->capture_default_str()
      ->check(CheckAddress);
  app.add_option("--data", flags.data, "The folder of the SQLite store [~/.local/share/pliant]")
      ->envname("PLIANT_DATA")
      ->type_name("DIR");
  app.add_option("--database", serve.store.database_url, "Use this PostgreSQL database instead")
      ->envname("PLIANT_DATABASE")
      ->type_name("URL");
  // The program is build/bin/pliantd.
  serve.web = std::filesystem::read_symlink("/proc/self/exe").parent_path() / "../../web/dist";
  app.add_option("--web", serve.web, "The built page")->envname("PLIANT_WEB")->type_name("DIR");
}

void AddAccessFlags(CLI::App& app, ServeOptions& serve) {
  app.option_defaults()->group("Access");
  auto* tokens =
      app.add_flag("--require-tokens", serve.require_tokens, "Ask for tokens on loopback too");
  app.add_flag("--no-auth", serve.no_auth,
               "Let anyone who reaches the server do anything, on any address")
      ->excludes(tokens);
  auto* certificate = app.add_option("--tls-cert", serve.tls_certificate_file,
                                     "The certificate chain for both ports")
                          ->type_name("PEM")
                          ->check(CLI::ExistingFile.description(""));
  auto* key = app.add_option("--tls-key", serve.tls_key_file, "Its private key")
                  ->type_name("PEM")
                  ->check(CLI::ExistingFile.description(""))
                  ->needs(certificate);
  certificate->needs(key);
  app.add_option("--allow-origin", serve.allowed_origins, "A site whose pages may call the API")
      ->type_name("ORIGIN")
      ->allow_extra_args(false);
  app.add_option("--allow-host", serve.allowed_hosts,
                 "A name by which browsers may reach a server without login")
      ->type_name("NAME")
      ->allow_extra_args(false);
}

void AddOperationFlags(CLI::App& app, Flags& flags) {
  app.option_defaults()->group("Operation");
  app.add_option("--limit", flags.limits, "Change a limit; `pliant limits` lists them")
      ->type_name("NAME=VALUE")
      ->allow_extra_args(false);
  app.add_option("--workers", flags.serve.workers, "Processes for heavy jobs [by the cores]")
      ->check(CLI::Range(1, 1024));
  app.add_option("--log-format", flags.log_format, "[text on a terminal, else json]")
      ->check(CLI::IsMember({"json", "text"}));
  app.add_option("--log-level", flags.log_level)
      ->capture_default_str()
      ->check(CLI::IsMember(kLogLevels));
  app.add_option("--drain-delay-seconds", flags.serve.drain_delay_seconds,
                 "After SIGTERM, how long to go on serving while not ready")
      ->capture_default_str()
      ->check(CLI::Range(0, 3600));
  app.add_option("--drain-seconds", flags.serve.drain_seconds,
                 "After that, how long to wait for calls and drags under way")
      ->capture_default_str()
      ->check(CLI::Range(0, 3600));
}

void AddTokenCommands(CLI::App& app, Flags& flags) {
  CLI::App* token = app.add_subcommand("token", "Manage tokens in --data or --database");
  token->require_subcommand(1)->fallthrough();
  CLI::App* create = token->add_subcommand("create", "Make a token and print its secret");
  create->add_option("USER", flags.token_argument, "Who will hold it")->required();
  create->add_flag("--admin", flags.admin, "It may manage tokens and every session");
  token->add_subcommand("list", "List the tokens: id, time, kind and user");
  token->add_subcommand("revoke", "Delete a token")
      ->add_option("ID", flags.token_argument, "As `token list` gives it")
      ->required();
}

absl::Status Run(const CLI::App& app, Flags& flags) {
  StoreOptions& store = flags.serve.store;
  store.folder = flags.data;
  if (store.folder.empty() && store.database_url.empty()) {
    ASSIGN_OR_RETURN(store.folder, DefaultDataFolder());
  }
  if (const CLI::App* token = app.get_subcommand("token"); token->parsed()) {
    if (token->got_subcommand("list")) return ListTokensCommand(store);
    if (token->got_subcommand("revoke")) return RevokeTokenCommand(store, flags.token_argument);
    return CreateTokenCommand(store, flags.token_argument, flags.admin);
  }
  Limits limits;
  for (const std::string& assignment : flags.limits)
    RETURN_IF_ERROR(ParseLimit(assignment, limits));
  SetLimits(limits);
  PrepareProcess();
  const Logging logging(flags.log_format == "json" ? LogFormat::kJson : LogFormat::kText,
                        kLogLevels.at(flags.log_level));
  return Serve(flags.serve);
}

int Main(int argc, char** argv) {
  Flags flags;
  CLI::App app("The Pliant geometry server.", "pliantd");
  app.set_version_flag("--version", "pliantd " PLIANT_VERSION);
  AddTokenCommands(app, flags);
  AddPlaceFlags(app, flags);
  AddAccessFlags(app, flags.serve);
  AddOperationFlags(app, flags);
  CLI11_PARSE(app, argc, argv);

  const absl::Status status = Run(app, flags);
  if (!status.ok()) std::cerr << "pliantd: " << status.message() << "\n";
  return status.ok() ? 0 : 1;
}

}  // namespace
}  // namespace pliant

int main(int argc, char** argv) try {
  return pliant::Main(argc, argv);
} catch (const std::exception& error) {
  std::cerr << "pliantd: " << error.what() << "\n";
  return 1;
}
