#include "server/language/customizer.h"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <optional>
#include <span>

#include "absl/strings/match.h"
#include "server/language/annotation.h"

namespace pliant::scad {
namespace {

// A longer vector is a table of data rather than something to drag.
constexpr size_t kLongestVector = 64;

// Longer comments are cut, since every component of a vector and every member of a group has a
// copy.
constexpr size_t kLongestDescription = 1'000;
constexpr size_t kLongestGroup = 100;
constexpr size_t kLongestRange = 100;

struct Literal {
  ParameterValue value;
  std::string_view text;
};

// Takes a number, string or boolean from the front of `tokens`, which end in a semicolon.
std::optional<Literal> TakeLiteral(std::span<const Token>& tokens) {
  const Token& first = tokens[0];
  const size_t length = first.text == "-" || first.text == "+" ? 2 : 1;
  const Token& last = tokens[length - 1];
  Literal literal{.text = {first.text.begin(), last.text.end()}};
  if (last.kind == Token::Kind::kNumber && std::isfinite(NumberOf(last))) {
    literal.value = first.text == "-" ? 0 - NumberOf(last) : NumberOf(last);
  } else if (first.kind == Token::Kind::kString) {
    literal.value = Unquote(first.text);
  } else if (first.text == "true" || first.text == "false") {
    literal.value = first.text == "true";
  } else {
    return std::nullopt;
  }
  tokens = tokens.subspan(length);
  return literal;
}

// One literal, or the numbers of a vector; none if the value is anything else.
std::vector<Literal> ReadLiterals(std::span<const Token> tokens) {
  std::vector<Literal> literals;
  if (tokens[0].text != "[") {
    if (std::optional<Literal> literal = TakeLiteral(tokens)) literals.push_back(*literal);
    return tokens.size() == 1 ? literals : std::vector<Literal>();
  }
  do {
    tokens = tokens.subspan(1);
    if (tokens[0].text == "]") break;
    const std::optional<Literal> literal = TakeLiteral(tokens);
    if (!literal || !std::holds_alternative<double>(literal->value)) return {};
    if (literals.size() == kLongestVector) return {};
    literals.push_back(*literal);
  } while (tokens[0].text == ",");
  return tokens.size() == 2 && tokens[0].text == "]" ? literals : std::vector<Literal>();
}

// What the comments around one assignment say.
struct Notes {
  std::string_view above;
  std::string_view after;
  std::string_view group;
  bool hidden = false;
};

// Reads the comments of assignments, which must be asked for in order.
class CommentReader {
 public:
  explicit CommentReader(const Tokens& tokens) : tokens_(tokens) {}

  Notes NotesOf(const WrittenAssignment& assignment) {
    const std::vector<Token>& comments = tokens_.comments;
    const Token& name = tokens_.code[assignment.first_token];
    for (; next_ < comments.size() && Precedes(comments[next_], name); ++next_) {
      ReadGroup(comments[next_].text);
    }
    Notes notes{.group = group_};
    notes.hidden = assignment.follows_module ||
                   absl::EqualsIgnoreCase({group_.data(), group_.size()}, "hidden");

    if (next_ > 0) {
      const Token& above = comments[next_ - 1];
      const bool alone = assignment.first_token == 0 ||
                         tokens_.code[assignment.first_token - 1].place.line < above.place.line;
      if (alone && above.place.line == name.place.line - 1) notes.above = LineCommentText(above);
    }
    const Token& end = tokens_.code[assignment.semicolon];
    for (size_t i = next_; i < comments.size(); ++i) {
      if (!Precedes(comments[i], tokens_.code[assignment.semicolon + 1])) break;
      if (comments[i].place.line == end.place.line) notes.after = LineCommentText(comments[i]);
    }
    return notes;
  }

 private:
  static bool Precedes(const Token& a, const Token& b) { return a.text.data() < b.text.data(); }

  static std::string_view LineCommentText(const Token& comment) {
    return comment.text.starts_with("//") ? Trim(comment.text.substr(2)) : std::string_view();
  }

  void ReadGroup(std::string_view comment) {
    if (!comment.starts_with("/*")) return;
    const std::string_view text = Trim(comment.substr(2, comment.size() - 4));
    if (!text.starts_with('[') || !text.ends_with(']')) return;
    if (text.find_first_of("\r\n") != std::string_view::npos) return;
    group_ = Trim(text.substr(1, text.find(']') - 1));
  }

  const Tokens& tokens_;
  size_t next_ = 0;
  std::string_view group_;
};

Parameter MakeParameter(const Symbol& name, const Literal& literal, const Notes& notes,
                        bool is_component) {
  Parameter parameter{.name = name.text, .default_value = literal.value};
  // A component takes a range but no choices, so there is no need to read a long comment each time.
  const bool annotated =
      Annotate(is_component ? notes.after.substr(0, kLongestRange) : notes.after, parameter);
  parameter.description =
      Shorten(notes.above.empty() && !annotated ? notes.after : notes.above, kLongestDescription);
  parameter.group = Shorten(notes.group, kLongestGroup);
  // The camera's variables do not shape anything.
  parameter.hidden = notes.hidden || name.text.starts_with("$vp");
  if (is_component) parameter.choices = std::vector<Choice>();
  return parameter;
}

std::string WriteLiteral(const ParameterValue& value) {
  if (const bool* truth = std::get_if<bool>(&value)) return *truth ? "true" : "false";
  if (const auto* text = std::get_if<std::string>(&value)) return Quote(RepairUtf8(*text));
  const double number = std::get<double>(value) + 0.0;  // Never "-0".
  const bool plain = number == 0 || (std::abs(number) >= 1e-5 && std::abs(number) < 1e15);
  std::array<char, 48> digits{};
  char* end = std::to_chars(digits.begin(), digits.end(), number,
                            plain ? std::chars_format::fixed : std::chars_format::scientific)
                  .ptr;
  return {digits.data(), end};
}

}  // namespace

absl::StatusOr<Customizer> FindParameters(const Tokens& tokens,
                                          const std::vector<WrittenAssignment>& assignments) {
  // A variable that is assigned again takes its last value, but is declared by its first
  // assignment.
  struct Variable {
    Notes notes;
    const WrittenAssignment* last = nullptr;
  };
  absl::flat_hash_map<const Symbol*, Variable> variables;
  CommentReader comments(tokens);
  for (const WrittenAssignment& assignment : assignments) {
    const Notes notes = comments.NotesOf(assignment);
    Variable& variable = variables.try_emplace(assignment.name, Variable{notes}).first->second;
    variable.last = &assignment;
    if (!notes.above.empty()) variable.notes.above = notes.above;
    if (variable.notes.after.empty() || notes.after.starts_with('[')) {
      variable.notes.after = notes.after;
    }
  }

  Customizer result;
  int64_t continuous = 0;
  for (const WrittenAssignment& assignment : assignments) {
    const Variable& variable = variables.at(assignment.name);
    if (variable.last != &assignment) continue;
    const std::span value(&tokens.code[assignment.first_token + 2],
                          assignment.semicolon - assignment.first_token - 1);
    const std::vector<Literal> literals = ReadLiterals(value);
    if (literals.empty()) continue;
    const bool is_vector = value[0].text == "[";
    if (std::ssize(result.parameters) >= kMostParameters &&
        !MakeParameter(*assignment.name, literals[0], variable.notes, is_vector).IsContinuous()) {
      continue;
    }
    result.inputs[assignment.name] = {result.parameters.size(), is_vector ? literals.size() : 0};
    for (size_t i = 0; i < literals.size(); ++i) {
      Parameter parameter = MakeParameter(*assignment.name, literals[i], variable.notes, is_vector);
      if (is_vector) parameter.name += "[" + std::to_string(i) + "]";
      if (parameter.IsContinuous() && ++continuous > CurrentLimits().parameters) {
        return OverLimitAt(tokens.code[assignment.first_token].place, "the file declares more than",
                           &Limits::parameters, "put the rest under /* [Hidden] */");
      }
      result.parameters.push_back(std::move(parameter));
      result.literals.push_back(literals[i].text);
    }
  }
  return result;
}

std::string WriteValues(std::string_view source, const Customizer& customizer,
                        const ParameterValues& values) {
  std::string text;
  const char* copied = source.begin();
  for (size_t i = 0; i < std::min(values.size(), customizer.parameters.size()); ++i) {
    if (values[i] == customizer.parameters[i].default_value) continue;
    text.append(copied, customizer.literals[i].begin());
    text += WriteLiteral(values[i]);
    copied = customizer.literals[i].end();
  }
  return text.append(copied, source.end());
}

}  // namespace pliant::scad
