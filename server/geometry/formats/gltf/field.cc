#include "server/geometry/formats/gltf/field.h"

#include <cmath>
#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"

namespace pliant::gltf {

absl::StatusOr<Field> Field::Parse(std::string_view text, bool has_lines) {
  Field root;
  try {
    root.value_ = std::make_shared<const nlohmann::json>(nlohmann::json::parse(text));
    return root;
  } catch (const nlohmann::json::parse_error& error) {
    const size_t at = std::min(std::max<size_t>(error.byte, 1) - 1, text.size());
    const std::string message = at == text.size()
                                    ? "the JSON is cut short"
                                    : "the JSON is faulty at " + QuoteWord(text.substr(at, 20));
    if (has_lines) return FileErrorAt(LineAt(text, at), message);
    return FileErrorAt(0, absl::StrCat(message, ", ", at, " bytes into it"));
  } catch (const nlohmann::json::out_of_range& error) {
    const std::string_view what = error.what();
    return FileErrorAt(0, "the JSON has a number that is too large: " +
                              QuoteWord(what.substr(what.rfind(' ') + 1)));
  }
}

Field Field::Child(const nlohmann::json* value, std::string path, size_t index) const {
  Field child;
  if (value != nullptr && !value->is_null()) child.value_ = {value_, value};
  child.path_ = std::move(path);
  child.index_ = index;
  return child;
}

Field Field::operator[](const std::string& key) const {
  const nlohmann::json* value = nullptr;
  if (value_ != nullptr) {
    if (const auto found = value_->find(key); found != value_->end()) value = &*found;
  }
  return Child(value, path_.empty() ? key : absl::StrCat(path_, ".", key), 0);
}

Field Field::At(size_t index) const {
  return Child(index < size() ? &(*value_)[index] : nullptr, absl::StrCat(path_, "[", index, "]"),
               index);
}

size_t Field::size() const { return value_ != nullptr && value_->is_array() ? value_->size() : 0; }

absl::StatusOr<std::vector<Field>> Field::Items() const {
  if (value_ != nullptr && !value_->is_array()) return Fault("must be a list");
  std::vector<Field> items;
  items.reserve(size());
  for (size_t i = 0; i < size(); ++i) items.push_back(At(i));
  return items;
}

absl::StatusOr<std::vector<std::string>> Field::Keys() const {
  std::vector<std::string> keys;
  if (value_ == nullptr) return keys;
  if (!value_->is_object()) return Fault("must be an object");
  for (auto member = value_->begin(); member != value_->end(); ++member)
    keys.push_back(member.key());
  return keys;
}

absl::StatusOr<double> Field::Number(std::optional<double> fallback) const {
  if (value_ != nullptr && value_->is_number()) return value_->get<double>();
  if (value_ == nullptr && fallback) return *fallback;
  return Fault(value_ == nullptr ? "is missing" : "must be a number");
}

absl::StatusOr<size_t> Field::Count(std::optional<size_t> fallback) const {
  if (value_ == nullptr) {
    if (fallback) return *fallback;
    return Fault("is missing");
  }
  // This bound keeps sums and products with a stride from overflowing.
  constexpr double kHighest = 1e13;
  const double number = value_->is_number() ? value_->get<double>() : -1;
  if (number < 0 || number != std::floor(number)) return Fault("must be a whole number from 0");
  if (number > kHighest) return Fault("is too large");
  return static_cast<size_t>(number);
}

absl::StatusOr<std::vector<double>> Field::Numbers(std::vector<double> fallback) const {
  if (value_ == nullptr) return fallback;
  bool fits = value_->is_array() && size() == fallback.size();
  for (size_t i = 0; fits && i < fallback.size(); ++i) {
    fits = (*value_)[i].is_number();
    if (fits) fallback[i] = (*value_)[i].get<double>();
  }
  if (!fits) return Fault(absl::StrCat("must be a list of ", fallback.size(), " numbers"));
  return fallback;
}

std::string_view Field::Text() const {
  if (value_ == nullptr || !value_->is_string()) return {};
  return value_->get_ref<const std::string&>();
}

bool Field::IsTrue() const {
  return value_ != nullptr && value_->is_boolean() && value_->get<bool>();
}

absl::Status Field::Fault(const std::string& message) const {
  return FileErrorAt(0,
                     absl::StrCat(path_.empty() ? "the JSON" : Shorten(path_, 200), " ", message));
}

}  // namespace pliant::gltf
