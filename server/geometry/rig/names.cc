#include "server/geometry/rig/names.h"

#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/text.h"

namespace pliant::rig {
namespace {

constexpr size_t kLongestName = 80;
constexpr size_t kShortenedName = 60;  // With room for a number.

// The letters of other scripts stay.
std::string AsWord(const std::string& name) {
  std::string word = RepairUtf8(name);
  if (word.size() > kLongestName) word = Shorten(word, kShortenedName);
  for (char& byte : word) {
    if (absl::ascii_isascii(byte) && !absl::ascii_isalnum(byte)) byte = '_';
  }
  return word;
}

void MakeDistinct(const std::vector<std::string*>& names, const char* stem,
                  std::set<std::string> taken) {
  std::vector<size_t> left;
  for (size_t i = 0; i < names.size(); ++i) {
    const std::string& name = *names[i];
    if (name.empty() || AsWord(name) != name || !taken.insert(name).second) left.push_back(i);
  }
  std::map<std::string, int> repeats;
  for (const size_t i : left) {
    std::string& name = *names[i];
    const std::string word = name.empty() ? absl::StrCat(stem, i) : AsWord(name);
    name = word;
    while (!taken.insert(name).second) {
      const std::string stub = AsWord(Shorten(word, kShortenedName));
      name = absl::StrCat(stub, "_", ++repeats[stub] + 1);
    }
  }
}

template <typename Item>
std::vector<std::string*> NamesIn(std::vector<Item>& items) {
  std::vector<std::string*> names;
  names.reserve(items.size());
  for (Item& item : items) names.push_back(&item.name);
  return names;
}

}  // namespace

void SettleNames(Rig& rig) {
  std::vector<std::string*> joints;
  for (const bool posable : {true, false}) {
    for (Joint& joint : rig.joints) {
      if (joint.posable == posable) joints.push_back(&joint.name);
    }
  }
  // The parameters of morphs start with "morph", and the animation "none" plays none.
  MakeDistinct(joints, "joint", {"morph"});
  MakeDistinct(NamesIn(rig.morphs), "target", {});
  MakeDistinct(NamesIn(rig.animations), "animation", {"none"});
}

}  // namespace pliant::rig
