#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "server/geometry/triangle_tree.h"
#include "server/shape/construction.h"
#include "server/shape/survey.h"

// Points that know how they were made, and what operations make of them.

namespace pliant {

struct Corner {
  // One step on from `inputs`. `distance` is the operation's first argument.
  static Corner Of(Construction::Kind kind, std::span<const Corner* const> inputs,
                   Construction::Numbers numbers = {}, double distance = 0);
  static Corner Of(Construction::Kind kind, std::initializer_list<const Corner*> inputs,
                   Construction::Numbers numbers = {}, double distance = 0) {
    return Of(kind, std::span(inputs.begin(), inputs.size()), std::move(numbers), distance);
  }

  static Corner Sum(const Corner& a, const Corner& b);

  Eigen::Vector3d position;
  ConstructionPtr construction;
};

// A closed loop in the plane, with the inside on its left.
using Loop = std::vector<Corner>;

std::vector<Eigen::Vector3d> PositionsOf(std::span<const Corner> corners);
std::vector<Corner> CornersOf(const Survey& survey);

// How a point of a survey's mesh follows from the corners of its triangle.
ConstructionPtr Blend(const Survey& survey, const MeshPoint& point);

// Joins edges end to end, and gives the indices of those in each loop. As many must reach each
// vertex as leave it.
std::vector<std::vector<uint32_t>> Chain(std::span<const Edge> edges);

// The survey of a 2D operation with these outlines.
Survey SurveyOfLoops(std::span<const Loop> loops);

// The outlines of where `loops` wind anticlockwise more often than clockwise.
absl::StatusOr<std::vector<Loop>> FillLoops(std::span<const Loop> loops);

// The convex hull of `points`, in 3D and in 2D. `corner` is asked only for those that it uses.
using CornerAt = absl::FunctionRef<Corner(uint32_t index)>;
absl::StatusOr<Survey> HullOf(std::span<const Eigen::Vector3d> points, CornerAt corner);
Loop FlatHullOf(std::span<const Eigen::Vector3d> points, CornerAt corner);

}  // namespace pliant
