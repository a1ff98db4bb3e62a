#pragma once

#include <openssl/types.h>

#include <string>

#include "absl/status/status.h"

namespace pliant {

// Makes `context` serve TLS 1.2 and up with a certificate chain and key in PEM. Fails as CheckTls.
absl::Status ConfigureTls(SSL_CTX* context, const std::string& certificate, const std::string& key);

}  // namespace pliant
