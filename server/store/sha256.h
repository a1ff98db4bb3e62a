#pragma once

#include <memory>
#include <string>
#include <string_view>

struct evp_md_ctx_st;

namespace pliant {

// Hashes bytes that come in pieces.
class Sha256 {
 public:
  Sha256();

  void Add(std::string_view bytes);

  // In lower-case hexadecimal. Call it once, and last.
  std::string Finish();

 private:
  std::unique_ptr<evp_md_ctx_st, void (*)(evp_md_ctx_st*)> context_;
};

}  // namespace pliant
