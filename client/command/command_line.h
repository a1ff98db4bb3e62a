#pragma once

#include <optional>
#include <string>

#include "client/command/commands.h"

namespace pliant::client {

// What was asked for on the command line and in the environment.
struct Invocation {
  Command command = nullptr;
  Arguments arguments;

  std::string server = "127.0.0.1:50051";
  ClientOptions options;
  std::string token_file;
  std::string tls_ca;
  bool quiet = false;
};

// Returns an exit code if there is nothing to run, having printed the help or what is wrong.
std::optional<int> ParseCommandLine(int argc, char** argv, Invocation& invocation);

}  // namespace pliant::client
