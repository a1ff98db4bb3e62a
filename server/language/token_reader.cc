#include "server/language/token_reader.h"

#include <algorithm>
#include <utility>

#include "server/language/builtins.h"

namespace pliant::scad {

TokenReader::Level::Level(TokenReader& reader) : reader_(reader) {
  if (++reader.depth_ <= CurrentLimits().nesting) return;
  reader.Fail(OverLimitAt(reader.place(), "the text nests deeper than", &Limits::nesting));
}

TokenReader::TokenReader(const std::vector<Token>& tokens, Syntax& syntax)
    : tokens_(tokens), syntax_(syntax) {
  for (const std::string_view name : kSpecialNames) Intern(name);
  syntax.children_count = Intern("$children");
  syntax.pi = Intern("PI");
}

const Token& TokenReader::Peek(size_t ahead) const {
  return tokens_[std::min(position_ + ahead, tokens_.size() - 1)];
}

const Token& TokenReader::Take() {
  const Token& token = Peek();
  if (!AtEnd()) ++position_;
  return token;
}

bool TokenReader::Accept(std::string_view text) {
  if (!Sees(text)) return false;
  Take();
  return true;
}

void TokenReader::Expect(std::string_view text) {
  if (!Accept(text)) Expected("'" + std::string(text) + "'");
}

Symbol* TokenReader::ExpectName() {
  if (Peek().kind != Token::Kind::kName) Expected("a name");
  return Intern(Take().text);
}

Symbol* TokenReader::Intern(std::string_view name) {
  auto& symbols = syntax_.symbols_by_text;
  if (const auto known = symbols.find(name); known != symbols.end()) return known->second;
  Symbol& symbol = syntax_.symbols.emplace_back();
  symbol.text = name;
  if (name.starts_with('$') && name != "$children") symbol.special = syntax_.specials++;
  symbol.function = FindBuiltinFunction(name);
  symbol.module = FindBuiltinModule(name);
  symbols.emplace(symbol.text, &symbol);
  return &symbol;
}

void TokenReader::Expected(std::string_view what) {
  if (!status_.ok()) return;
  const std::string found = AtEnd() ? "the end of the file" : "'" + Shorten(Peek().text, 40) + "'";
  Place where = place();
  // What is missing at the end of the file belongs after the last token, not on a later blank line.
  if (AtEnd() && position_ > 0) {
    const Token& last = tokens_[position_ - 1];
    where = last.place;
    where.column += static_cast<int>(CountCharacters(last.text));
  }
  Fail(ErrorAt(where, "syntax error: expected " + std::string(what) + " but found " + found));
}

void TokenReader::Fail(absl::Status status) {
  if (status_.ok()) status_ = std::move(status);
  position_ = tokens_.size() - 1;
}

}  // namespace pliant::scad
