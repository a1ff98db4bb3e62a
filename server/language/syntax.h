#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "server/language/value.h"
#include "server/shape/diagnostic.h"

// The tree of a parsed file. Its nodes point at each other and are all owned by one Syntax, so no
// destructor recurses.

namespace pliant::scad {

struct BuiltinFunction;
struct BuiltinModule;
struct Statement;

// An interned name: equal names have equal addresses.
struct Symbol {
  std::string text;
  int special = -1;         // For a dynamically scoped `$` variable, its index among those.
  bool is_defined = false;  // Some file has a function or a module of this name.
  const BuiltinFunction* function = nullptr;
  const BuiltinModule* module = nullptr;
};

// The `$` variables that every program has. They take the first indices, in this order.
inline constexpr auto kSpecialNames = std::to_array<std::string_view>(
    {"$fn", "$fa", "$fs", "$parent_modules", "$t", "$preview", "$vpr", "$vpt", "$vpd", "$vpf"});
inline constexpr int kSegmentCount = 0;
inline constexpr int kSegmentAngle = 1;
inline constexpr int kSegmentSize = 2;
inline constexpr int kParentModules = 3;

enum class Operator : uint8_t {
  kOr,
  kAnd,
  kEqual,
  kNotEqual,
  kLess,
  kLessOrEqual,
  kGreater,
  kGreaterOrEqual,
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,
  kModulo,
  kPower,
};

inline constexpr auto kOperatorSigns = std::to_array<std::string_view>(
    {"||", "&&", "==", "!=", "<", "<=", ">", ">=", "+", "-", "*", "/", "%", "^"});

// `name = value`. A positional argument has no name, and a parameter may have no value.
struct Argument {
  const Symbol* name = nullptr;
  const Expression* value = nullptr;
};
using Arguments = std::vector<Argument>;

struct Expression {
  enum class Kind : uint8_t {
    kLiteral,     // literal
    kVariable,    // name
    kNot,         // !a
    kNegate,      // -a
    kBinary,      // a op b
    kChoice,      // a ? b : c
    kIndex,       // a[b]
    kMember,      // a.name
    kCall,        // a(arguments)
    kVector,      // [arguments]
    kRange,       // [a : b : c], where b may be null
    kFunction,    // function(arguments) a
    kLet,         // let(arguments) a
    kAssert,      // assert(arguments) a, where a may be null
    kEcho,        // echo(arguments) a, where a may be null
    kFor,         // for(arguments) a
    kSteppedFor,  // for(arguments; b; c->arguments) a
    kIf,          // if(a) b else c, where c may be null
    kEach,        // each a
  };

  Kind kind = Kind::kLiteral;
  Operator op = Operator::kOr;
  bool generates = false;  // It is part of a list comprehension, and yields any number of values.
  bool may_be_unknown = false;  // It is a variable inside is_undef().
  Place place;
  const Symbol* name = nullptr;
  const Expression* a = nullptr;
  const Expression* b = nullptr;
  const Expression* c = nullptr;
  Arguments arguments;
  Value literal;
};

struct Assignment {
  const Symbol* name = nullptr;
  const Expression* value = nullptr;
};

struct ModuleDefinition;

struct Block {
  // One for each name: its last value, at the position of its first.
  std::vector<Assignment> assignments;
  std::vector<const Statement*> statements;
  absl::flat_hash_map<const Symbol*, const Expression*> functions;  // Of kind kFunction.
  absl::flat_hash_map<const Symbol*, const ModuleDefinition*> modules;

  bool Defines() const { return !assignments.empty() || !functions.empty() || !modules.empty(); }
};

struct ModuleDefinition {
  Arguments parameters;
  Block body;
};

// A call of a module. `if` is one too, with its condition as the only argument.
struct Statement {
  const Symbol* name = nullptr;
  Place place;
  uint64_t step = 0;           // What it adds to a Path: unique in its block.
  bool is_root = false;        // !
  bool is_background = false;  // %
  Arguments arguments;
  Block children;
  const Block* otherwise = nullptr;
};

// The main file or a library that is used, with all that it includes.
struct Unit {
  size_t index = 0;  // In Syntax::units.
  Block top;
  absl::flat_hash_map<const Symbol*, size_t> slots;  // Where a frame of `top` has each variable.
  std::vector<const Unit*> uses;                     // In the order in which they are searched.
};

// A top-level assignment as it was written, in indices of tokens.
struct WrittenAssignment {
  const Symbol* name = nullptr;
  size_t first_token = 0;
  size_t semicolon = 0;
  bool follows_module = false;
};

struct Syntax {
  std::deque<Unit> units;  // The main file's comes first.
  // Places, and the names written there of files that are not to be had.
  std::vector<std::pair<Place, std::string>> missing_files;
  std::vector<std::pair<Place, std::string>> warnings;
  const Symbol* children_count = nullptr;  // $children, which is scoped like a plain variable.
  const Symbol* pi = nullptr;
  int specials = 0;
  size_t literal_bytes = 0;  // Roughly the memory of the constant lists and strings.

  absl::flat_hash_map<std::string_view, Symbol*> symbols_by_text;
  std::deque<std::string> paths;  // Of the files but the main one.
  std::deque<Symbol> symbols;
  std::deque<Expression> expressions;
  std::deque<Statement> statements;
  std::deque<ModuleDefinition> modules;
  std::deque<Block> blocks;

  // Keeps a few more than a run reports.
  void Warn(const Place& place, std::string message) {
    if (std::ssize(warnings) <= kMostWarnings) warnings.emplace_back(place, std::move(message));
  }

  // Roughly the memory that it holds.
  size_t bytes() const {
    return literal_bytes + 2 * symbols.size() * sizeof(Symbol) +
           expressions.size() * (sizeof(Expression) + sizeof(Argument)) +
           statements.size() * sizeof(Statement) + modules.size() * sizeof(ModuleDefinition) +
           blocks.size() * sizeof(Block) + units.size() * sizeof(Unit);
  }
};

}  // namespace pliant::scad
