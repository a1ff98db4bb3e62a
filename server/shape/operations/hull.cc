#include <utility>

#include "server/geometry/status_macros.h"
#include "server/shape/operations/operand.h"
#include "server/shape/operations/operation.h"
#include "server/shape/operations/operations.h"

namespace pliant {
namespace {

class Hull final : public Operation {
 public:
  Hull(const Origin& origin, const NodePtr& operand)
      : Operation(operand->dimension(), origin, {"hull", {}}, {operand}) {}

 private:
  absl::StatusOr<Survey> Derive(Builder& builder) const override {
    ASSIGN_OR_RETURN(Cloud cloud, Cloud::Build(MembersOf(0), patches(), builder));
    const auto corner = [&](uint32_t index) { return cloud.At(index); };
    if (dimension() == 3) return HullOf(cloud.points(), corner);
    return SurveyOfLoops(std::array{FlatHullOf(cloud.points(), corner)});
  }
};

}  // namespace

NodePtr MakeHull(const Origin& origin, NodePtr operand) {
  if (operand == nullptr) return operand;
  return std::make_shared<Hull>(origin, operand);
}

}  // namespace pliant
