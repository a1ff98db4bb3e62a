#include "server/gateway/tls.h"

#include <openssl/err.h>
#include <openssl/pem.h>
#include <openssl/ssl.h>

#include <memory>

#include "absl/strings/match.h"
#include "absl/strings/str_cat.h"
#include "server/gateway/gateway.h"

namespace pliant {
namespace {

template <typename T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

Owned<BIO> Reader(const std::string& text) {
  return {BIO_new_mem_buf(text.data(), static_cast<int>(text.size())), BIO_free_all};
}

// OpenSSL would otherwise ask on the terminal.
int NoPassword(char* /*buffer*/, int /*size*/, int /*writing*/, void* /*data*/) { return -1; }

Owned<X509> ReadCertificate(BIO* reader) {
  return {PEM_read_bio_X509(reader, nullptr, NoPassword, nullptr), X509_free};
}

// OpenSSL's errors are cleared, since they would be taken for those of the thread's next call.
absl::Status Fault(const std::string& message) {
  ERR_clear_error();
  return absl::InvalidArgumentError(message);
}

absl::Status FaultWithReason(const char* message) {
  const char* reason = ERR_reason_error_string(ERR_peek_last_error());
  return Fault(absl::StrCat(message, ": ", reason != nullptr ? reason : "no reason is given"));
}

absl::Status UseChain(SSL_CTX* context, const std::string& text) {
  const Owned<BIO> reader = Reader(text);
  const Owned<X509> leaf = ReadCertificate(reader.get());
  if (!leaf) {
    return Fault("the TLS certificate is not a whole PEM block that starts with BEGIN CERTIFICATE");
  }
  if (SSL_CTX_use_certificate(context, leaf.get()) != 1) {
    return FaultWithReason("the TLS certificate cannot be used");
  }
  while (const Owned<X509> issuer = ReadCertificate(reader.get())) {
    if (SSL_CTX_add1_chain_cert(context, issuer.get()) != 1) {
      return FaultWithReason("the TLS certificate's chain cannot be used");
    }
  }
  if (ERR_GET_REASON(ERR_peek_last_error()) != PEM_R_NO_START_LINE) {
    return FaultWithReason("the TLS certificate's chain is damaged");
  }
  ERR_clear_error();
  return absl::OkStatus();
}

absl::Status UseKey(SSL_CTX* context, const std::string& text) {
  const Owned<EVP_PKEY> key(
      PEM_read_bio_PrivateKey(Reader(text).get(), nullptr, NoPassword, nullptr), EVP_PKEY_free);
  if (!key && absl::StrContains(text, "ENCRYPTED")) {
    return Fault("the TLS key has a passphrase; `openssl pkey` writes a copy without one");
  }
  if (!key) return Fault("the TLS key is not a whole PEM block that holds a PRIVATE KEY");
  if (X509_check_private_key(SSL_CTX_get0_certificate(context), key.get()) != 1) {
    return Fault("the TLS key does not match the certificate, which must be first in its chain");
  }
  if (SSL_CTX_use_PrivateKey(context, key.get()) != 1) {
    return FaultWithReason("the TLS key cannot be used");
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status ConfigureTls(SSL_CTX* context, const std::string& certificate,
                          const std::string& key) {
  ERR_clear_error();
  if (context == nullptr || SSL_CTX_set_min_proto_version(context, TLS1_2_VERSION) != 1 ||
      SSL_CTX_set_cipher_list(context, "ECDHE+AESGCM:ECDHE+CHACHA20") != 1) {
    return FaultWithReason("OpenSSL cannot serve TLS");
  }
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION);
  if (absl::Status status = UseChain(context, certificate); !status.ok()) return status;
  return UseKey(context, key);
}

absl::Status CheckTls(const std::string& certificate, const std::string& key) {
  const Owned<SSL_CTX> context(SSL_CTX_new(TLS_server_method()), SSL_CTX_free);
  return ConfigureTls(context.get(), certificate, key);
}

}  // namespace pliant
