#pragma once

#include <cstdlib>
#include <fstream>
#include <iterator>
#include <stdexcept>
#include <string>

#include "tests/support/folder.h"

namespace pliant {

// All are PEM text.
struct Certificates {
  std::string root;
  std::string chain;  // For localhost, and then the issuer that the root has signed.
  std::string key;
  std::string encrypted_key;
  std::string other_key;  // The root's.
  std::string other_kind_of_key;
};

// Made once, by the openssl program.
inline const Certificates& TestCertificates() {
  static const Certificates kCertificates = [] {
    const TemporaryFolder folder;
    const std::string script = "cd '" + folder.path().string() + R"(' &&
      new() { openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 \
                -subj /CN=$1 -keyout $1.key -out $1 ${2:+-CA $2 -CAkey $2.key} 2>/dev/null; } &&
      new root && new issuer root && new localhost issuer &&
      openssl pkey -in localhost.key -aes128 -passout pass:word -out encrypted &&
      openssl genpkey -algorithm ed25519 -out ed25519)";
    if (std::system(script.c_str()) != 0) throw std::runtime_error("openssl failed");
    const auto read = [&](const char* name) {
      std::ifstream file(folder.path() / name);
      return std::string(std::istreambuf_iterator<char>(file), {});
    };
    return Certificates{read("root"),          read("localhost") + read("issuer"),
                        read("localhost.key"), read("encrypted"),
                        read("root.key"),      read("ed25519")};
  }();
  return kCertificates;
}

}  // namespace pliant
