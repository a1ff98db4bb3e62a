#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <stop_token>
#include <string>

#include "absl/status/status.h"

namespace pliant::client {

// How far a slow call has come.
struct Progress {
  std::string stage;               // For people to read. It may come from the server.
  std::optional<double> fraction;  // Of the stage, from 0 to 1.
  std::optional<uint64_t> bytes;   // Moved so far, in a transfer.
  double seconds = 0;              // Since the call began.
  bool finished = false;           // Set, alone, once a call that was reported has ended.
};

struct ClientOptions {
  // The secret for a server that asks for login.
  std::string token;
  // The caller's name, in UTF-8, for a server that does not.
  std::string user;

  bool tls = false;
  // The authorities to trust, as PEM text. Default: the system's. Giving any turns `tls` on.
  std::string root_certificates;
  // Lets the token travel unencrypted to an address that is not on the loopback.
  bool allow_token_without_tls = false;

  // How long a call keeps trying after it has lost a server that was once reached. Zero turns off
  // all repeating and resuming.
  std::chrono::milliseconds retry_for = std::chrono::seconds(30);

  // Hears a few times a second of each call that has run for over half a second. It is called from
  // any thread, never from two at once, and must not use the client.
  std::function<void(const Progress&)> progress;

  // Once a stop is requested, calls under way and later ones fail with CANCELLED, and the server
  // gives up their work.
  std::stop_token stop;
};

// Whether `address` is HOST:PORT with "localhost" or a loopback number as its host.
bool IsLoopback(const std::string& address);

// INVALID_ARGUMENT for a token that no header can hold, or certificates that are not PEM.
// FAILED_PRECONDITION for a token that would cross a network unencrypted. It connects to nothing.
absl::Status CheckOptions(const std::string& address, const ClientOptions& options);

}  // namespace pliant::client
