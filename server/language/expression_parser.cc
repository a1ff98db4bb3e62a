#include "server/language/expression_parser.h"

#include <algorithm>
#include <utility>

#include "absl/container/flat_hash_set.h"

namespace pliant::scad {
namespace {

using Kind = Expression::Kind;

// In the order of Operator. `^` binds tighter than a sign, and is read with the signs.
constexpr std::array kPrecedences = {1, 2, 3, 3, 4, 4, 4, 4, 5, 5, 6, 6, 6, 0};

bool EndsExpression(const TokenReader& reader) {
  return reader.AtEnd() || reader.Sees(";") || reader.Sees(",") || reader.Sees(")") ||
         reader.Sees("]") || reader.Sees(":") || reader.Sees("else");
}

}  // namespace

Expression* ExpressionParser::New(Kind kind) {
  Expression& node = syntax_.expressions.emplace_back();
  node.kind = kind;
  node.place = reader_.place();
  return &node;
}

const Expression* ExpressionParser::Parse() {
  const TokenReader::Level level(reader_);
  if (const Expression* prefixed = ParsePrefixed()) return prefixed;
  const Expression* condition = ParseBinary(1);
  if (!reader_.Sees("?")) return condition;
  Expression* node = New(Kind::kChoice);
  reader_.Take();
  node->a = condition;
  node->b = Parse();
  reader_.Expect(":");
  node->c = Parse();
  return node;
}

// Null unless a keyword starts the expression.
const Expression* ExpressionParser::ParsePrefixed() {
  if (reader_.Sees("function") || reader_.Sees("let")) {
    Expression* node = New(reader_.Sees("let") ? Kind::kLet : Kind::kFunction);
    reader_.Take();
    node->arguments = node->kind == Kind::kLet ? ParseBindings() : ParseParameters();
    node->a = Parse();
    return node;
  }
  if (reader_.Sees("assert") || reader_.Sees("echo")) {
    Expression* node = New(reader_.Sees("echo") ? Kind::kEcho : Kind::kAssert);
    reader_.Take();
    node->arguments = ParseArguments();
    if (!EndsExpression(reader_)) node->a = Parse();
    return node;
  }
  return nullptr;
}

const Expression* ExpressionParser::ParseBinary(int lowest_precedence) {
  const Expression* left = ParseUnary();
  while (true) {
    const size_t op =
        std::ranges::find(kOperatorSigns, reader_.Peek().text) - kOperatorSigns.begin();
    if (op == kOperatorSigns.size() || kPrecedences[op] < lowest_precedence) return left;
    Expression* node = New(Kind::kBinary);
    reader_.Take();
    node->op = static_cast<Operator>(op);
    node->a = left;
    node->b = ParseBinary(kPrecedences[op] + 1);
    left = node;
  }
}

const Expression* ExpressionParser::ParseUnary() {
  while (reader_.Accept("+")) {
  }
  if (reader_.Sees("-") && reader_.Peek(1).kind == Token::Kind::kNumber && !reader_.Sees("^", 2)) {
    Expression* node = New(Kind::kLiteral);
    reader_.Take();
    node->literal = Value(-NumberOf(reader_.Take()));
    return node;
  }
  if (reader_.Sees("-") || reader_.Sees("!")) {
    const TokenReader::Level level(reader_);
    Expression* node = New(reader_.Sees("-") ? Kind::kNegate : Kind::kNot);
    reader_.Take();
    node->a = ParseUnary();
    return node;
  }
  const Expression* base = ParsePostfix();
  if (!reader_.Sees("^")) return base;
  const TokenReader::Level level(reader_);
  Expression* node = New(Kind::kBinary);
  reader_.Take();
  node->op = Operator::kPower;
  node->a = base;
  node->b = ParseUnary();
  return node;
}

const Expression* ExpressionParser::ParsePostfix() {
  const Expression* left = ParsePrimary();
  while (true) {
    Expression* node = nullptr;
    if (reader_.Sees("(")) {
      node = New(Kind::kCall);
      node->place = left->place;
      if (left->kind == Kind::kVariable && left->name->text == "is_undef") {
        probed_ = reader_.position() + 1;
      }
      node->arguments = ParseArguments();
    } else if (reader_.Sees("[")) {
      node = New(Kind::kIndex);
      reader_.Take();
      node->b = Parse();
      reader_.Expect("]");
    } else if (reader_.Sees(".")) {
      node = New(Kind::kMember);
      reader_.Take();
      node->name = reader_.ExpectName();
    } else {
      return left;
    }
    node->a = left;
    left = node;
  }
}

const Expression* ExpressionParser::ParsePrimary() {
  if (reader_.Sees("(")) return ParseParenthesized();
  if (reader_.Sees("[")) return ParseBrackets();
  Expression* node = New(Kind::kLiteral);
  const Token& token = reader_.Peek();
  if (token.kind == Token::Kind::kName) {
    node->kind = Kind::kVariable;
    node->name = reader_.Intern(token.text);
    node->may_be_unknown = reader_.position() == probed_;
  } else if (token.kind == Token::Kind::kNumber) {
    node->literal = Value(NumberOf(token));
  } else if (token.kind == Token::Kind::kString) {
    node->literal = ConstantText(Unquote(token.text));
    syntax_.literal_bytes += sizeof(Text) + token.text.size();
  } else if (token.text == "true" || token.text == "false") {
    node->literal = Value(token.text == "true");
  } else if (token.text != "undef") {
    reader_.Expected("a value");
  }
  reader_.Take();
  return node;
}

const Expression* ExpressionParser::ParseParenthesized() {
  // A comprehension may stand in parentheses, if they are a whole element of a vector.
  const bool starts_element = reader_.position() == element_start_;
  reader_.Take();
  const Expression* inner = starts_element ? ParseElement() : Parse();
  reader_.Expect(")");
  if (inner->generates && !EndsExpression(reader_)) reader_.Expected("',' or ']'");
  return inner;
}

const Expression* ExpressionParser::ParseBrackets() {
  Expression* node = New(Kind::kVector);
  const size_t nodes_before_elements = syntax_.expressions.size();
  reader_.Take();
  while (reader_.Accept(",")) {
  }
  while (!reader_.Sees("]") && !reader_.AtEnd()) {
    const Expression* element = ParseElement();
    if (node->arguments.empty() && !element->generates && reader_.Accept(":")) {
      node->kind = Kind::kRange;
      node->a = element;
      node->c = Parse();
      if (reader_.Accept(":")) node->b = std::exchange(node->c, Parse());
      reader_.Expect("]");
      return node;
    }
    node->arguments.push_back({nullptr, element});
    if (!reader_.Sees(",") && !reader_.Sees("]")) reader_.Expected("',' or ']'");
    while (reader_.Accept(",")) {
    }
  }
  reader_.Expect("]");

  // Tables of constants are built once, here, rather than in every run.
  const auto is_literal = [](const Argument& each) { return each.value->kind == Kind::kLiteral; };
  if (std::ranges::all_of(node->arguments, is_literal)) {
    std::vector<Value> items;
    items.reserve(node->arguments.size());
    for (const Argument& each : node->arguments) items.push_back(each.value->literal);
    node->kind = Kind::kLiteral;
    syntax_.literal_bytes += sizeof(List) + items.size() * sizeof(Value);
    node->literal = ConstantList(std::move(items));
    node->arguments = Arguments();
    while (syntax_.expressions.size() > nodes_before_elements) syntax_.expressions.pop_back();
  }
  return node;
}

const Expression* ExpressionParser::ParseElement() {
  if (!reader_.Sees("for") && !reader_.Sees("if") && !reader_.Sees("each") &&
      !reader_.Sees("let")) {
    element_start_ = reader_.position();
    return Parse();
  }
  const TokenReader::Level level(reader_);
  if (reader_.Sees("for")) return ParseFor();
  Expression* node = New(Kind::kEach);
  node->generates = true;
  if (reader_.Accept("if")) {
    node->kind = Kind::kIf;
    reader_.Expect("(");
    node->a = Parse();
    reader_.Expect(")");
    node->b = ParseElement();
    if (reader_.Accept("else")) node->c = ParseElement();
  } else if (reader_.Accept("let")) {
    node->kind = Kind::kLet;
    node->arguments = ParseBindings();
    node->a = ParseElement();
    node->generates = node->a->generates;
  } else {
    reader_.Take();
    node->a = ParseElement();
  }
  return node;
}

const Expression* ExpressionParser::ParseFor() {
  Expression* node = New(Kind::kFor);
  node->generates = true;
  reader_.Take();
  reader_.Expect("(");
  node->arguments = ParseArgumentsUntil(";");
  if (reader_.Accept(";")) {
    node->kind = Kind::kSteppedFor;
    node->b = Parse();
    reader_.Expect(";");
    Expression* updates = New(Kind::kLet);
    updates->arguments = ParseArgumentsUntil(")");
    node->c = updates;
  }
  reader_.Expect(")");
  node->a = ParseElement();
  return node;
}

Arguments ExpressionParser::ParseArgumentsUntil(std::string_view end) {
  Arguments arguments;
  while (true) {
    while (reader_.Accept(",")) {
    }
    if (reader_.Sees(end) || reader_.Sees(")") || reader_.AtEnd()) return arguments;
    const Symbol* name = nullptr;
    if (reader_.Sees("=", 1)) {
      name = reader_.ExpectName();
      reader_.Take();
    }
    arguments.push_back({name, Parse()});
    if (!reader_.Sees(",") && !reader_.Sees(end) && !reader_.Sees(")")) {
      reader_.Expected("',' or ')'");
    }
  }
}

Arguments ExpressionParser::ParseArguments() {
  reader_.Expect("(");
  Arguments arguments = ParseArgumentsUntil(")");
  reader_.Expect(")");
  return arguments;
}

Arguments ExpressionParser::ParseParameters() {
  reader_.Expect("(");
  Arguments parameters;
  while (true) {
    while (reader_.Accept(",")) {
    }
    if (reader_.Sees(")") || reader_.AtEnd()) break;
    const Symbol* name = reader_.ExpectName();
    parameters.push_back({name, reader_.Accept("=") ? Parse() : nullptr});
    if (!reader_.Sees(",") && !reader_.Sees(")")) reader_.Expected("',' or ')'");
  }
  reader_.Expect(")");
  return parameters;
}

Arguments ExpressionParser::ParseBindings() {
  const Place place = reader_.place();
  Arguments bindings;
  absl::flat_hash_set<const Symbol*> seen;
  for (const Argument& binding : ParseArguments()) {
    if (binding.name == nullptr) {
      syntax_.Warn(place, "let() ignores a value that has no name");
    } else if (!seen.insert(binding.name).second) {
      syntax_.Warn(place, "let() ignores the second value of '" + binding.name->text + "'");
    } else {
      bindings.push_back(binding);
    }
  }
  return bindings;
}

}  // namespace pliant::scad
