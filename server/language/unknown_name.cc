#include "server/language/unknown_name.h"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

#include "absl/strings/ascii.h"
#include "server/language/builtins.h"

namespace pliant::scad {
namespace {

constexpr size_t kLongestName = 60;

// The fewest insertions, deletions, changes and swaps of neighbours from `a` to `b`, ignoring case.
size_t EditDistance(std::string_view a, std::string_view b) {
  const auto same = [&](size_t i, size_t j) {
    return absl::ascii_tolower(a[i - 1]) == absl::ascii_tolower(b[j - 1]);
  };
  std::array<std::array<size_t, kLongestName + 1>, 3> rows{};
  std::iota(rows[0].begin(), rows[0].end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    auto& row = rows[i % 3];
    const auto& above = rows[(i - 1) % 3];
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (same(i, j) ? 0 : 1)});
      if (i > 1 && j > 1 && same(i, j - 1) && same(i - 1, j)) {
        row[j] = std::min(row[j], rows[(i - 2) % 3][j - 2] + 1);
      }
    }
  }
  return rows[a.size() % 3][b.size()];
}

void AddDefinedNames(NameKind kind, const Block& block, std::vector<std::string_view>& names) {
  if (kind == NameKind::kFunction) {
    for (const auto& entry : block.functions) names.push_back(entry.first->text);
  } else if (kind == NameKind::kModule) {
    for (const auto& entry : block.modules) names.push_back(entry.first->text);
  }
}

std::vector<std::string_view> NamesInScope(NameKind kind, const Frame& scope) {
  std::vector<std::string_view> names = {"true", "false", "undef", "PI"};
  if (kind == NameKind::kFunction) names = BuiltinFunctionNames();
  if (kind == NameKind::kModule) names = BuiltinModuleNames();
  for (const Frame* frame = &scope; frame != nullptr; frame = frame->parent) {
    for (const auto& [name, value] : frame->bindings) {
      const bool callable = kind == NameKind::kFunction && value.closure() != nullptr;
      if (name != nullptr && (kind == NameKind::kVariable || callable)) names.push_back(name->text);
    }
    if (frame->block == nullptr) continue;
    AddDefinedNames(kind, *frame->block, names);
    if (frame->unit == nullptr) continue;
    for (const Unit* library : frame->unit->uses) AddDefinedNames(kind, library->top, names);
  }
  return names;
}

bool IsAssignedLater(const Symbol& name, const Frame& scope) {
  for (const Frame* frame = &scope; frame != nullptr; frame = frame->parent) {
    if (frame->block == nullptr) continue;
    if (std::ranges::count(frame->block->assignments, &name, &Assignment::name) > 0) return true;
  }
  return false;
}

bool IsOfLibrary(const Symbol& name, const Frame& scope) {
  const Frame* top = &scope;
  while (top->parent != nullptr) top = top->parent;
  return std::ranges::any_of(top->unit->uses,
                             [&](const Unit* library) { return library->slots.contains(&name); });
}

}  // namespace

std::string UnknownNameMessage(NameKind kind, const Symbol& name, const Frame& scope) {
  constexpr std::array kKinds = {"variable", "function", "module"};
  std::string message = std::string("unknown ") + kKinds[static_cast<size_t>(kind)] + " '" +
                        Shorten(name.text, kLongestName) + "'";
  if (kind == NameKind::kVariable && IsAssignedLater(name, scope)) {
    return message + ": it is used before it is assigned";
  }
  if (kind == NameKind::kVariable && IsOfLibrary(name, scope)) {
    return message + ": 'use' does not bring a file's variables, as 'include' does";
  }
  if (name.text.size() > kLongestName) return message;

  std::pair<size_t, std::string_view> best = {(name.text.size() + 1) / 3 + 1, ""};
  for (const std::string_view candidate : NamesInScope(kind, scope)) {
    const auto [shorter, longer] = std::minmax({candidate.size(), name.text.size()});
    if (longer > kLongestName || longer - shorter > best.first) continue;
    best = std::min(best, {EditDistance(name.text, candidate), candidate});
  }
  if (!best.second.empty()) message += "; did you mean '" + std::string(best.second) + "'?";
  return message;
}

}  // namespace pliant::scad
