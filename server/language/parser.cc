#include "server/language/parser.h"

#include <utility>

#include "server/language/expression_parser.h"
#include "server/language/token_reader.h"
#include "server/shape/path.h"

namespace pliant::scad {
namespace {

// FNV-1a. Anchors store what comes of it, so it must never change.
uint64_t HashName(std::string_view name) {
  uint64_t hash = 0xcbf29ce484222325U;
  for (const char byte : name) hash = (hash ^ static_cast<unsigned char>(byte)) * 0x100000001b3U;
  return hash;
}

// A block that is being read.
struct OpenBlock {
  Block& block;
  const std::string* file;  // In which it starts.
  absl::flat_hash_map<const Symbol*, size_t> assignment_indices;
  absl::flat_hash_map<uint64_t, uint64_t> call_counts;
};

class Parser {
 public:
  Parser(const std::vector<Token>& tokens, Unit& unit, Syntax& syntax)
      : syntax_(syntax),
        unit_(unit),
        file_(tokens.back().place.file),
        reader_(tokens, syntax),
        expressions_(reader_, syntax) {}

  absl::StatusOr<std::vector<WrittenAssignment>> Run() {
    OpenBlock top{unit_.top, file_};
    while (!reader_.AtEnd()) {
      if (reader_.Peek().kind == Token::Kind::kUse) {
        reader_.Take();
      } else {
        ParseItem(top);
      }
    }
    if (!reader_.status().ok()) return reader_.status();
    return std::move(written_);
  }

 private:
  void ParseItem(OpenBlock& open) {
    const TokenReader::Level level(reader_);
    if (reader_.Accept(";")) return;
    if (reader_.Accept("{")) {
      // Bare braces make no scope.
      while (!reader_.Sees("}") && !reader_.AtEnd()) ParseItem(open);
      reader_.Expect("}");
    } else if (reader_.Accept("module")) {
      ParseModule(open.block);
    } else if (reader_.Accept("function")) {
      ParseFunction(open.block);
    } else if (reader_.Sees("=", 1)) {
      ParseAssignment(open);
    } else {
      ParseStatement(open);
    }
  }

  const Symbol* ExpectDefinedName() {
    Symbol* name = reader_.ExpectName();
    name->is_defined = true;
    return name;
  }

  void ParseModule(Block& block) {
    seen_module_ |= reader_.place().file == file_;
    ModuleDefinition& definition = syntax_.modules.emplace_back();
    block.modules[ExpectDefinedName()] = &definition;
    definition.parameters = expressions_.ParseParameters();
    if (reader_.AtEnd()) reader_.Expected("the module's body");
    OpenBlock body{definition.body, reader_.place().file};
    ParseItem(body);
  }

  void ParseFunction(Block& block) {
    Expression* function = expressions_.New(Expression::Kind::kFunction);
    function->name = ExpectDefinedName();
    function->arguments = expressions_.ParseParameters();
    reader_.Expect("=");
    function->a = expressions_.Parse();
    reader_.Expect(";");
    block.functions[function->name] = function;
  }

  void ParseAssignment(OpenBlock& open) {
    const Place place = reader_.place();
    const size_t first_token = reader_.position();
    const Symbol* name = reader_.ExpectName();
    reader_.Take();
    const Expression* value = expressions_.Parse();
    if (&open.block == &unit_.top) {
      written_.push_back({name, first_token, reader_.position(), seen_module_});
      if (name->special < 0) unit_.slots.emplace(name, unit_.slots.size());
    }
    reader_.Expect(";");

    std::vector<Assignment>& assignments = open.block.assignments;
    const auto [entry, is_new] = open.assignment_indices.emplace(name, assignments.size());
    if (is_new) {
      assignments.push_back({name, value});
      return;
    }
    Assignment& earlier = assignments[entry->second];
    const Place& first = earlier.value->place;
    // To override what an included file sets is the usual way to configure it, and a file may well
    // be included twice.
    const bool is_slip =
        first.file == file_ || (first.file == place.file && first.line != value->place.line);
    if (is_slip) {
      syntax_.Warn(place, "'" + name->text + "' was already assigned on line " +
                              std::to_string(first.line) +
                              (first.file == place.file ? "" : " of " + *first.file) +
                              "; the last value wins");
    }
    earlier.value = value;
  }

  void ParseStatement(OpenBlock& open) {
    Statement& statement = syntax_.statements.emplace_back();
    bool disabled = false;
    while (reader_.Sees("!") || reader_.Sees("#") || reader_.Sees("%") || reader_.Sees("*")) {
      const std::string_view modifier = reader_.Take().text;
      statement.is_root |= modifier == "!";
      statement.is_background |= modifier == "%";
      disabled |= modifier == "*";
    }
    statement.place = reader_.place();
    const bool is_call = reader_.Peek().kind == Token::Kind::kName || reader_.Sees("if") ||
                         reader_.Sees("for") || reader_.Sees("let") || reader_.Sees("assert") ||
                         reader_.Sees("echo") || reader_.Sees("each");
    if (reader_.Peek().kind == Token::Kind::kUse) {
      reader_.Expected("a statement, as 'use' may stand only at the top level,");
    }
    if (!is_call) reader_.Expected("a statement");
    statement.name = reader_.Intern(reader_.Take().text);
    uint64_t kind = HashName(statement.name->text);
    // Calls that an included file adds are counted apart, so that neither file's edits move the
    // other's paths.
    if (const std::string_view file = *statement.place.file; statement.place.file != open.file) {
      kind = ExtendPath(kind, HashName(file.substr(file.rfind('/') + 1)));
    }
    // A disabled call keeps its ordinal, so that its siblings keep their paths.
    statement.step = ExtendPath(kind, open.call_counts[kind]++);

    const bool is_if = statement.name->text == "if";
    if (is_if) {
      reader_.Expect("(");
      statement.arguments = {{nullptr, expressions_.Parse()}};
      reader_.Expect(")");
    } else if (statement.name->text == "let") {
      statement.arguments = expressions_.ParseBindings();
    } else {
      statement.arguments = expressions_.ParseArguments();
    }
    ParseChildren(statement.children);
    if (is_if && reader_.Accept("else")) {
      Block& otherwise = syntax_.blocks.emplace_back();
      statement.otherwise = &otherwise;
      ParseChildren(otherwise);
    }
    if (!disabled) open.block.statements.push_back(&statement);
  }

  void ParseChildren(Block& block) {
    if (reader_.AtEnd() || reader_.Sees("}") || reader_.Sees("module") ||
        reader_.Sees("function") || reader_.Sees("=", 1)) {
      reader_.Expected("';'");
      return;
    }
    OpenBlock children{block, reader_.place().file};
    ParseItem(children);
  }

  Syntax& syntax_;
  Unit& unit_;
  const std::string* file_;  // The unit's own.
  TokenReader reader_;
  ExpressionParser expressions_;
  std::vector<WrittenAssignment> written_;
  bool seen_module_ = false;
};

}  // namespace

absl::StatusOr<std::vector<WrittenAssignment>> Parse(const std::vector<Token>& tokens, Unit& unit,
                                                     Syntax& syntax) {
  return Parser(tokens, unit, syntax).Run();
}

}  // namespace pliant::scad
