#include "server/shape/surveys.h"

#include <algorithm>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "server/geometry/status_macros.h"
#include "server/shape/operations/operation.h"
#include "server/shape/packing.h"
#include "server/shape/survey.h"

namespace pliant {
namespace {

void FindSurveyed(std::span<const Patch> patches, std::vector<const Node*>& nodes) {
  const Patch none;
  const Patch* last = &none;
  for (const Patch& patch : patches) {
    if (patch.sweep != nullptr && patch.sweep != last->sweep && patch.sweep->NeedsSurvey()) {
      nodes.push_back(patch.sweep);
    }
    const Operation* operation = patch.primitive->operation();
    if (operation != nullptr && (last == &none || operation != last->primitive->operation())) {
      nodes.push_back(operation);
      if (operation != patch.primitive) FindSurveyed(operation->patches(), nodes);
    }
    last = &patch;
  }
}

std::vector<const Node*> Surveyed(std::span<const Patch> patches) {
  std::vector<const Node*> nodes;
  FindSurveyed(patches, nodes);
  return nodes;
}

std::string Pack(const Survey& survey) {
  Packer steps;
  Packer rest;
  rest.Put(static_cast<uint32_t>(survey.constructions.size()));
  for (size_t i = 0; i < survey.constructions.size(); ++i) {
    rest.Put(steps.PutSteps(*survey.constructions[i]));
    for (const double coordinate : survey.mesh.positions[i]) rest.Put(coordinate);
  }
  rest.Put(static_cast<uint32_t>(survey.mesh.triangles.size()));
  for (const Triangle& triangle : survey.mesh.triangles) {
    for (const uint32_t vertex : triangle) rest.Put(vertex);
  }
  rest.Put(static_cast<uint32_t>(survey.numbers.size()));
  for (const double number : survey.numbers) rest.Put(number);
  Packer head;
  head.Put(steps.steps());
  return head.Take() + steps.Take() + rest.Take();
}

template <typename Read>
void ReadEach(Unpacker& unpacker, Read read) {
  for (auto left = unpacker.Get<uint32_t>(); left > 0 && unpacker.ok(); --left) read();
}

// Null if it is damaged.
std::shared_ptr<const Survey> Unpack(std::string_view bytes) {
  Unpacker unpacker(bytes);
  auto survey = std::make_shared<Survey>();
  auto& [positions, triangles] = survey->mesh;
  ReadEach(unpacker, [&] { unpacker.GetStep(); });
  ReadEach(unpacker, [&] {
    survey->constructions.push_back(unpacker.GetEarlierStep());
    for (double& coordinate : survey->mesh.positions.emplace_back()) {
      coordinate = unpacker.GetFinite();
    }
  });
  ReadEach(unpacker, [&] {
    for (uint32_t& vertex : survey->mesh.triangles.emplace_back()) {
      vertex = unpacker.Get<uint32_t>();
    }
  });
  ReadEach(unpacker, [&] { survey->numbers.push_back(unpacker.GetFinite()); });
  for (const Triangle& triangle : triangles) {
    if (std::ranges::max(triangle) >= positions.size()) return nullptr;
  }
  return unpacker.ok() && unpacker.left() == 0 ? survey : nullptr;
}

}  // namespace

absl::Status SurveyPatches(std::span<const Patch> patches, Builder& builder) {
  for (const Node* node : Surveyed(patches)) RETURN_IF_ERROR(builder.SurveyOf(*node).status());
  return absl::OkStatus();
}

absl::StatusOr<std::string> WriteSurveys(std::span<const Patch> patches, Builder& builder) {
  std::string bytes;
  absl::flat_hash_set<uint64_t> written;
  for (const Node* node : Surveyed(patches)) {
    ASSIGN_OR_RETURN(const auto survey, builder.SurveyOf(*node));
    if (!written.insert(node->key()).second) continue;
    const std::string packed = Pack(*survey);
    Packer head;
    head.Put(uint64_t{packed.size()});
    bytes += head.Take();
    bytes += packed;
  }
  return bytes;
}

bool AdoptSurveys(std::string_view bytes, std::span<const Patch> patches) {
  absl::flat_hash_map<uint64_t, std::shared_ptr<const Survey>> surveys;
  for (const Node* node : Surveyed(patches)) {
    std::shared_ptr<const Survey>& survey = surveys[node->key()];
    if (survey == nullptr) {
      Unpacker head(bytes);
      const auto size = head.Get<uint64_t>();
      if (!head.ok() || size > head.left()) return false;
      survey = Unpack(bytes.substr(sizeof(size), size));
      if (survey == nullptr) return false;
      bytes.remove_prefix(sizeof(size) + size);
    }
    node->Adopt(survey);
  }
  return bytes.empty();
}

}  // namespace pliant
