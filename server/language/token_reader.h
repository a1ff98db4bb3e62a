#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "absl/status/status.h"
#include "server/language/lexer.h"
#include "server/language/syntax.h"

namespace pliant::scad {

// The parser's position in a file. After the first error it stays at the end, so the parser unwinds
// by itself, and the tree that it built means nothing.
class TokenReader {
 public:
  // Counts one level of nesting while it lives.
  class Level {
   public:
    explicit Level(TokenReader& reader);
    Level(const Level&) = delete;
    Level& operator=(const Level&) = delete;
    ~Level() { --reader_.depth_; }

   private:
    TokenReader& reader_;
  };

  TokenReader(const std::vector<Token>& tokens, Syntax& syntax);

  const Token& Peek(size_t ahead = 0) const;
  const Token& Take();
  bool AtEnd() const { return Peek().kind == Token::Kind::kEnd; }

  // These take the text of a sign or keyword.
  bool Sees(std::string_view text, size_t ahead = 0) const { return Peek(ahead).text == text; }
  bool Accept(std::string_view text);
  void Expect(std::string_view text);

  // Takes a name. Never null.
  Symbol* ExpectName();
  Symbol* Intern(std::string_view name);

  // Fails with "expected `what`" at the next token.
  void Expected(std::string_view what);

  const Place& place() const { return Peek().place; }
  size_t position() const { return position_; }
  const absl::Status& status() const { return status_; }

 private:
  void Fail(absl::Status status);

  const std::vector<Token>& tokens_;
  Syntax& syntax_;
  size_t position_ = 0;
  int depth_ = 0;
  absl::Status status_;
};

}  // namespace pliant::scad
