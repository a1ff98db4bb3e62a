#pragma once

#include "server/language/syntax.h"
#include "server/language/token_reader.h"

namespace pliant::scad {

// Reads expressions into a Syntax. Errors go to the reader, and no result is null.
class ExpressionParser {
 public:
  ExpressionParser(TokenReader& reader, Syntax& syntax) : reader_(reader), syntax_(syntax) {}

  const Expression* Parse();

  // Each reads a list in parentheses: of a call, of a definition, and of a `let`.
  Arguments ParseArguments();
  Arguments ParseParameters();
  Arguments ParseBindings();

  // Makes a node at the reader's place.
  Expression* New(Expression::Kind kind);

 private:
  Arguments ParseArgumentsUntil(std::string_view end);
  const Expression* ParsePrefixed();
  const Expression* ParseBinary(int lowest_precedence);
  const Expression* ParseUnary();
  const Expression* ParsePostfix();
  const Expression* ParsePrimary();
  const Expression* ParseParenthesized();
  const Expression* ParseBrackets();
  const Expression* ParseElement();
  const Expression* ParseFor();

  TokenReader& reader_;
  Syntax& syntax_;
  size_t element_start_ = 0;  // The token at which the latest element of a vector starts.
  size_t probed_ = 0;         // That at which the argument of the latest is_undef() starts.
};

}  // namespace pliant::scad
