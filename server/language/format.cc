#include "server/language/format.h"

#include <array>
#include <charconv>
#include <cmath>
#include <cstdlib>

#include "server/language/lexer.h"

namespace pliant::scad {
namespace {

using Kind = Expression::Kind;

constexpr size_t kLongestDescription = 200;
constexpr size_t kStepsPerNumber = 12;

class Writer {
 public:
  Writer(Monitor& monitor, size_t longest, std::string& text)
      : monitor_(monitor), longest_(longest), text_(text) {}

  void Write(std::string_view part) {
    if (!Continues() || !monitor_.Spend(part.size() / 16)) return;
    const size_t room = longest_ - text_.size() + 4;
    if (part.size() <= room) {
      text_ += part;
    } else {
      text_ += Shorten(part, room);
    }
  }

  void Write(const Dual& number) {
    if (monitor_.Spend(kStepsPerNumber)) Write(FormatNumber(number.value()));
  }

  void Write(const Value& value) {
    if (!Continues()) return;
    if (value.number() != nullptr) {
      Write(*value.number());
    } else if (value.boolean() != nullptr) {
      Write(*value.boolean() ? "true" : "false");
    } else if (value.text() != nullptr) {
      WriteAll("\"", value.text()->bytes, "\"");
    } else if (const Range* range = value.range()) {
      WriteAll("[", range->begin, " : ", range->step, " : ", range->end, "]");
    } else if (value.closure() != nullptr) {
      Write(*value.closure()->function);
    } else if (const List* list = value.list()) {
      Write("[");
      for (size_t i = 0; i < list->items.size() && Continues(); ++i) {
        WriteAll(i > 0 ? ", " : "", list->items[i]);
      }
      Write("]");
    } else {
      Write("undef");
    }
  }

  void Write(const Arguments& arguments) {
    for (size_t i = 0; i < arguments.size() && Continues(); ++i) {
      const auto& [name, value] = arguments[i];
      if (i > 0) Write(", ");
      if (name != nullptr) WriteAll(name->text, value != nullptr ? " = " : "");
      if (value != nullptr) Write(*value);
    }
  }

  void Write(const Expression& e) {
    if (!Continues()) return;
    switch (e.kind) {
      case Kind::kLiteral:
        if (e.literal.text() != nullptr) return Write(Quote(e.literal.text()->bytes));
        return Write(e.literal);
      case Kind::kVariable:
        return Write(e.name->text);
      case Kind::kNot:
        return WriteAll("!", *e.a);
      case Kind::kNegate:
        return WriteAll("-", *e.a);
      case Kind::kBinary:
        return WriteAll("(", *e.a, " ", kOperatorSigns[static_cast<size_t>(e.op)], " ", *e.b, ")");
      case Kind::kChoice:
        return WriteAll("(", *e.a, " ? ", *e.b, " : ", *e.c, ")");
      case Kind::kIndex:
        return WriteAll(*e.a, "[", *e.b, "]");
      case Kind::kMember:
        return WriteAll(*e.a, ".", e.name->text);
      case Kind::kCall:
        return WriteAll(*e.a, "(", e.arguments, ")");
      case Kind::kVector:
        return WriteAll("[", e.arguments, "]");
      case Kind::kRange:
        if (e.b == nullptr) return WriteAll("[", *e.a, " : ", *e.c, "]");
        return WriteAll("[", *e.a, " : ", *e.b, " : ", *e.c, "]");
      case Kind::kFunction:
        return WriteAll("function(", e.arguments, ") ", *e.a);
      case Kind::kLet:
        if (e.generates) return WriteAll("let(", e.arguments, ") (", *e.a, ")");
        return WriteAll("let(", e.arguments, ") ", *e.a);
      case Kind::kAssert:
      case Kind::kEcho:
        WriteAll(e.kind == Kind::kEcho ? "echo(" : "assert(", e.arguments, ")");
        if (e.a != nullptr) WriteAll(" ", *e.a);
        return;
      case Kind::kFor:
        return WriteAll("for(", e.arguments, ") (", *e.a, ")");
      case Kind::kSteppedFor:
        return WriteAll("for(", e.arguments, ";", *e.b, ";", e.c->arguments, ") ", *e.a);
      case Kind::kIf:
        WriteAll("if(", *e.a, ") (", *e.b, ")");
        if (e.c != nullptr) WriteAll(" else (", *e.c, ")");
        return;
      case Kind::kEach:
        return WriteAll("each (", *e.a, ")");
    }
  }

 private:
  bool Continues() { return text_.size() <= longest_ && monitor_.Descend(); }

  template <typename... Parts>
  void WriteAll(const Parts&... parts) {
    (Write(parts), ...);
  }

  Monitor& monitor_;
  size_t longest_;
  std::string& text_;
};

template <typename T>
std::string DescribeAny(Monitor& monitor, const T& thing) {
  std::string text;
  Writer(monitor, kLongestDescription, text).Write(thing);
  return Shorten(text, kLongestDescription);
}

}  // namespace

std::string FormatNumber(double number) {
  if (std::isnan(number)) return "nan";
  if (std::isinf(number)) return number > 0 ? "inf" : "-inf";
  if (number == 0) return "0";

  // Ties round away from zero, which printf does not do. So print d.ddd...e+x in full and round
  // that.
  constexpr int kDecimals = 20;
  std::array<char, 32> full{};
  std::to_chars(full.begin(), full.end(), std::abs(number), std::chars_format::scientific,
                kDecimals);
  int exponent = static_cast<int>(std::strtol(&full[kDecimals + 3], nullptr, 10));
  int leading = full[0] - '0';
  for (size_t i = 2; i < 7; ++i) leading = leading * 10 + (full[i] - '0');
  if (full[7] >= '5' && ++leading == 1'000'000) ++exponent;
  std::string digits = std::to_string(leading);
  digits.erase(digits.find_last_not_of('0') + 1);

  if (exponent < -5 || exponent > 5) {
    if (digits.size() > 1) digits.insert(1, 1, '.');
    digits += (exponent > 0 ? "e+" : "e") + std::to_string(exponent);
  } else if (exponent < 0) {
    digits = "0." + std::string(-exponent - 1, '0') + digits;
  } else if (std::ssize(digits) > exponent + 1) {
    digits.insert(exponent + 1, 1, '.');
  } else {
    digits.resize(exponent + 1, '0');
  }
  return number < 0 ? '-' + digits : digits;
}

void AppendValue(Monitor& monitor, const Value& value, size_t longest, std::string& text) {
  Writer(monitor, longest, text).Write(value);
}

std::string Describe(Monitor& monitor, const Value& value) { return DescribeAny(monitor, value); }

std::string Describe(Monitor& monitor, const Expression& expression) {
  return DescribeAny(monitor, expression);
}

}  // namespace pliant::scad
