#include "server/rpc/subdivision_messages.h"

#include "server/rpc/decode.h"

namespace pliant {
namespace {

// The API's choices are in the domain's order, after one that stands for the default.
static_assert(static_cast<int>(subdivision::Scheme::kMidedge) + 1 == v1::Scheme_MAX &&
              static_cast<int>(subdivision::BoundaryRule::kSmooth) + 1 == v1::BoundaryRule_MAX &&
              static_cast<int>(subdivision::UvRule::kLinear) + 1 == v1::UvRule_MAX);

template <typename Rule>
void DecodeRule(int given, Rule& rule) {
  if (given != 0) rule = static_cast<Rule>(given - 1);
}

template <typename Encoded, typename Rule>
Encoded EncodeRule(Rule rule) {
  return static_cast<Encoded>(static_cast<int>(rule) + 1);
}

template <typename Feature>
double SharpnessOf(const Feature& feature) {
  return feature.has_sharpness() ? feature.sharpness() : subdivision::kInfinitelySharp;
}

}  // namespace

absl::StatusOr<subdivision::Options> DecodeSubdivision(const v1::Subdivision& given) {
  if (!v1::Scheme_IsValid(given.scheme())) return UnknownChoice("scheme", given.scheme());
  if (!v1::BoundaryRule_IsValid(given.boundary_rule())) {
    return UnknownChoice("boundary rule", given.boundary_rule());
  }
  if (!v1::UvRule_IsValid(given.uv_rule())) return UnknownChoice("UV rule", given.uv_rule());
  subdivision::Options options;
  DecodeRule(given.scheme(), options.scheme);
  DecodeRule(given.boundary_rule(), options.boundary);
  DecodeRule(given.uv_rule(), options.uv);
  if (given.has_levels()) options.levels = DecodeCount(given.levels());
  for (const v1::Crease& crease : given.creases()) {
    options.sharpness.creases.push_back(
        {{crease.first_vertex(), crease.second_vertex()}, SharpnessOf(crease)});
  }
  for (const v1::Corner& corner : given.corners()) {
    options.sharpness.corners.push_back({corner.vertex(), SharpnessOf(corner)});
  }
  if (given.has_crease_angle()) options.crease_angle = given.crease_angle();
  if (given.has_corner_angle()) options.corner_angle = given.corner_angle();
  if (given.has_angle_sharpness()) options.angle_sharpness = given.angle_sharpness();
  return options;
}

v1::Subdivision EncodeSubdivision(const subdivision::Options& options) {
  v1::Subdivision encoded;
  encoded.set_scheme(EncodeRule<v1::Scheme>(options.scheme));
  encoded.set_levels(options.levels);
  encoded.set_boundary_rule(EncodeRule<v1::BoundaryRule>(options.boundary));
  encoded.set_uv_rule(EncodeRule<v1::UvRule>(options.uv));
  EncodeSharpness(options.sharpness, encoded);
  if (options.crease_angle) encoded.set_crease_angle(*options.crease_angle);
  if (options.corner_angle) encoded.set_corner_angle(*options.corner_angle);
  if (options.angle_sharpness != subdivision::kInfinitelySharp) {
    encoded.set_angle_sharpness(options.angle_sharpness);
  }
  return encoded;
}

}  // namespace pliant
