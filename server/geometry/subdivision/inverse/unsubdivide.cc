#include "server/geometry/subdivision/inverse/unsubdivide.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_format.h"
#include "server/geometry/solid/disjoint_sets.h"
#include "server/geometry/status_macros.h"
#include "server/geometry/subdivision/base.h"
#include "server/geometry/subdivision/inverse/least_squares.h"
#include "server/geometry/subdivision/inverse/pattern.h"
#include "server/geometry/subdivision/schemes.h"

namespace pliant::subdivision {
namespace inverse {
namespace {

// Faces that are joined by edges, as a mesh of their own.
struct Piece {
  PolygonMesh mesh;
  std::vector<VertexRole> roles;  // Their names are the vertices of the whole.
  std::vector<uint32_t> corners;  // Of the whole.
};

// Listed creases and corners, to be looked up by the vertices of the whole mesh.
class Listing {
 public:
  explicit Listing(const Sharpness& sharpness) {
    for (const Crease& crease : sharpness.creases) {
      creases_[engine::EdgeKey(crease.edge[0], crease.edge[1])] = crease.sharpness;
      for (const uint32_t end : crease.edge) corners_.try_emplace(end);
    }
    for (const Corner& corner : sharpness.corners) corners_[corner.vertex] = corner.sharpness;
  }

  bool Names(uint32_t vertex) const { return corners_.contains(vertex); }

  // Those that lie on a cage whose vertex i has roles[i]. A shared vertex is a corner.
  Sharpness On(const PolygonMesh& cage, std::span<const VertexRole> roles) const {
    Sharpness own;
    for (uint32_t vertex = 0; vertex < roles.size(); ++vertex) {
      if (roles[vertex].shared) {
        own.corners.push_back({vertex});
      } else if (roles[vertex].listed && corners_.at(roles[vertex].name)) {
        own.corners.push_back({vertex, *corners_.at(roles[vertex].name)});
      }
    }
    for (size_t face = 0; face < cage.face_count() && !creases_.empty(); ++face) {
      uint32_t from = cage.face(face).back();
      for (const uint32_t to : cage.face(face)) {
        const auto found = creases_.find(engine::EdgeKey(roles[from].name, roles[to].name));
        if (found != creases_.end()) own.creases.push_back({{from, to}, found->second});
        from = to;
      }
    }
    return own;
  }

 private:
  absl::flat_hash_map<uint64_t, double> creases_;
  absl::flat_hash_map<uint32_t, std::optional<double>> corners_;  // With the ends of creases.
};

absl::Status LacksPattern(const Options& options, const std::string& reason) {
  return absl::FailedPreconditionError(absl::StrFormat(
      "the mesh was not made by %d level%s of %s: %s", options.levels,
      options.levels == 1 ? "" : "s", engine::RulesOf(options.scheme).title, reason));
}

absl::Status CheckFineMesh(const PolygonMesh& mesh, const Options& options) {
  for (size_t vertex = 0; vertex < mesh.positions.size(); ++vertex) {
    if (mesh.positions[vertex].allFinite()) continue;
    return absl::InvalidArgumentError(absl::StrFormat("vertex %d is not finite", vertex));
  }
  const bool quads = options.scheme == Scheme::kCatmullClark;
  for (size_t face = 0; face < mesh.face_count(); ++face) {
    const std::span<const uint32_t> vertices = mesh.face(face);
    if (vertices.size() != (quads ? 4 : 3)) {
      return LacksPattern(
          options, absl::StrFormat("face %d has %d corners, and the scheme makes only %s", face,
                                   vertices.size(), quads ? "quads" : "triangles"));
    }
    for (auto at = vertices.begin(); at != vertices.end(); ++at) {
      if (std::find(vertices.begin(), at, *at) == at) continue;
      return LacksPattern(options, absl::StrFormat("face %d has vertex %d twice", face, *at));
    }
  }
  return absl::OkStatus();
}

std::vector<Piece> CutIntoPieces(const PolygonMesh& mesh, const Listing& listing) {
  const engine::Topology topology =
      engine::Connect(mesh.positions.size(), mesh.corners, mesh.face_starts);
  exact::DisjointSets sets(mesh.face_count());
  for (uint32_t side = 0; side < mesh.corners.size(); ++side) {
    sets.Join(topology.FaceOf(side), topology.FaceOf(topology.sides[topology.edges[side]]));
  }
  std::vector<Piece> pieces;
  std::vector<uint32_t> piece_of(mesh.face_count());
  for (uint32_t corner = 0; corner < mesh.corners.size(); ++corner) {
    const uint32_t face = topology.FaceOf(corner);
    const uint32_t root = sets.Find(face);
    if (corner == mesh.face_starts[root]) {
      piece_of[root] = pieces.size();
      pieces.emplace_back();
    }
    pieces[piece_of[root]].corners.push_back(corner);
  }
  std::vector<uint32_t> numbers(mesh.positions.size(), engine::kNone);
  std::vector<uint32_t> uses(mesh.positions.size(), 0);
  for (Piece& piece : pieces) {
    for (const uint32_t corner : piece.corners) {
      const uint32_t vertex = mesh.corners[corner];
      if (numbers[vertex] == engine::kNone) {
        numbers[vertex] = piece.roles.size();
        piece.roles.push_back({.name = vertex, .listed = listing.Names(vertex)});
        piece.mesh.positions.push_back(mesh.positions[vertex]);
        ++uses[vertex];
      }
      piece.mesh.corners.push_back(numbers[vertex]);
      if (piece.mesh.corners.size() % topology.arity == 0) {
        piece.mesh.face_starts.push_back(piece.mesh.corners.size());
      }
    }
    for (const VertexRole& role : piece.roles) numbers[role.name] = engine::kNone;
  }
  for (Piece& piece : pieces) {
    for (VertexRole& role : piece.roles) role.shared = uses[role.name] > 1;
  }
  return pieces;
}

// One way to undo some levels of a piece.
struct Guess {
  Lineage lineage;
  std::vector<VertexRole> roles;  // Of the coarsest mesh.
  double squares = 0;             // Of the misfits of its levels.
};

// Fits the last parent of a guess to the mesh before it, with nothing sharp.
absl::Status Weigh(const Piece& piece, const Options& options, Guess& guess,
                   const Cancellation& cancelled) {
  Lineage& lineage = guess.lineage;
  const PolygonMesh& finer = lineage.size() > 1 ? lineage[lineage.size() - 2]->mesh : piece.mesh;
  Pattern pattern = PatternOf({&lineage.back(), 1}, *engine::RulesOf(options.scheme).split);
  std::vector<std::string> unheard;
  ASSIGN_OR_RETURN(const Misfit misfit,
                   FitPositions(finer, {.scheme = options.scheme, .boundary = options.boundary},
                                Effort::kRough, pattern, unheard, cancelled));
  guess.squares += misfit.squares;
  Parent fitted = *lineage.back();
  fitted.mesh = std::move(pattern.cage);
  lineage.back() = std::make_shared<const Parent>(std::move(fitted));
  return absl::OkStatus();
}

// Connections alone leave a choice: a closed mesh of quads comes as well from the dual of its cage,
// and a regular torus from four cages at each level. Only the likeliest few are followed.
absl::StatusOr<std::vector<Guess>> GuessCages(const Piece& piece, const Options& options,
                                              const Cancellation& cancelled) {
  constexpr size_t kFollowed = 4;
  const engine::Split split = *engine::RulesOf(options.scheme).split;
  std::vector<Guess> guesses = {{.roles = piece.roles}};
  for (int level = 0; level < options.levels; ++level) {
    std::vector<Guess> coarser;
    Obstacle obstacle;
    for (const Guess& guess : guesses) {
      if (cancelled && cancelled()) return absl::CancelledError("the search was cancelled");
      const PolygonMesh& mesh = level == 0 ? piece.mesh : guess.lineage.back()->mesh;
      for (Parent& parent : FindParents(mesh, split, guess.roles, obstacle)) {
        Guess& next = coarser.emplace_back(Guess{guess.lineage, {}, guess.squares});
        for (const uint32_t vertex : parent.vertices) next.roles.push_back(guess.roles[vertex]);
        next.lineage.push_back(std::make_shared<const Parent>(std::move(parent)));
      }
    }
    if (coarser.empty()) {
      return LacksPattern(options, level == 0
                                       ? obstacle.reason
                                       : absl::StrFormat("only %d can be undone, and then %s",
                                                         level, obstacle.reason));
    }
    // A parent with other faces has no parent itself, and need not be weighed.
    const auto is_final = [&](const Guess& guess) {
      const PolygonMesh& mesh = guess.lineage.back()->mesh;
      for (size_t face = 0; face < mesh.face_count(); ++face) {
        if (mesh.face(face).size() != piece.mesh.face(0).size()) return true;
      }
      return false;
    };
    const bool last = level + 1 == options.levels;
    if (!last && !std::all_of(coarser.begin(), coarser.end(), is_final)) {
      std::erase_if(coarser, is_final);
    }
    if (coarser.size() > (last ? kFollowed : 1)) {
      for (Guess& guess : coarser) RETURN_IF_ERROR(Weigh(piece, options, guess, cancelled));
      std::stable_sort(coarser.begin(), coarser.end(),
                       [](const Guess& a, const Guess& b) { return a.squares < b.squares; });
      coarser.resize(std::min(coarser.size(), kFollowed));
    }
    guesses = std::move(coarser);
  }
  return guesses;
}

absl::StatusOr<Pattern> FindPattern(const Piece& piece, Options options, const Listing& listing,
                                    const Cancellation& cancelled) {
  ASSIGN_OR_RETURN(const std::vector<Guess> guesses, GuessCages(piece, options, cancelled));
  std::optional<Pattern> best;
  double least = 0;
  for (const Guess& guess : guesses) {
    Pattern pattern = PatternOf(guess.lineage, *engine::RulesOf(options.scheme).split);
    if (guesses.size() == 1) return pattern;
    // The fit starts from the mesh itself, whose angles are nearer the cage's than a smooth fit's.
    for (size_t i = 0; i < pattern.vertices.size(); ++i) {
      pattern.cage.positions[i] = piece.mesh.positions[pattern.vertices[i]];
    }
    options.sharpness = listing.On(pattern.cage, guess.roles);
    std::vector<std::string> unheard;
    ASSIGN_OR_RETURN(const Misfit misfit, FitPositions(piece.mesh, options, Effort::kRough, pattern,
                                                       unheard, cancelled));
    if (best && misfit.rms >= least) continue;
    best = std::move(pattern);
    least = misfit.rms;
  }
  return *std::move(best);
}

// The pattern of the whole mesh. Vertices keep their order, and those that no face uses stay.
absl::StatusOr<Pattern> FindWholePattern(const PolygonMesh& mesh, const Options& options,
                                         const Cancellation& cancelled) {
  const Listing listing(options.sharpness);
  Options unlisted = options;
  unlisted.sharpness = {};
  Pattern whole;
  std::vector<Eigen::Vector3d> positions = mesh.positions;
  std::vector<bool> stays(positions.size(), true);
  for (const uint32_t vertex : mesh.corners) stays[vertex] = false;
  for (const Piece& piece : CutIntoPieces(mesh, listing)) {
    ASSIGN_OR_RETURN(const Pattern own, FindPattern(piece, unlisted, listing, cancelled));
    for (size_t i = 0; i < own.vertices.size(); ++i) {
      stays[piece.roles[own.vertices[i]].name] = true;
      positions[piece.roles[own.vertices[i]].name] = own.cage.positions[i];
    }
    for (size_t face = 0; face < own.cage.face_count(); ++face) {
      whole.cage.face_starts.push_back(whole.descendants.size() + own.cage.face_starts[face + 1]);
    }
    for (const uint32_t corner : own.descendants)
      whole.descendants.push_back(piece.corners[corner]);
    for (const uint32_t corner : own.corners) whole.corners.push_back(piece.corners[corner]);
  }
  std::vector<uint32_t> numbers(positions.size());
  for (uint32_t vertex = 0; vertex < positions.size(); ++vertex) {
    if (!stays[vertex]) continue;
    numbers[vertex] = whole.vertices.size();
    whole.vertices.push_back(vertex);
    whole.cage.positions.push_back(positions[vertex]);
  }
  for (const uint32_t corner : whole.descendants) {
    whole.cage.corners.push_back(numbers[mesh.corners[corner]]);
  }
  return whole;
}

// The options with the cage's numbers for vertices. Every listed vertex is among the cage's.
absl::StatusOr<Options> RenumberForCage(Options options, const Pattern& pattern) {
  const auto renumber = [&](uint32_t& vertex) {
    vertex = std::lower_bound(pattern.vertices.begin(), pattern.vertices.end(), vertex) -
             pattern.vertices.begin();
  };
  for (Corner& corner : options.sharpness.corners) renumber(corner.vertex);
  if (options.sharpness.creases.empty()) return options;
  absl::flat_hash_set<uint64_t> edges;
  for (size_t face = 0; face < pattern.cage.face_count(); ++face) {
    uint32_t from = pattern.cage.face(face).back();
    for (const uint32_t to : pattern.cage.face(face)) {
      edges.insert(
          engine::EdgeKey(pattern.vertices[std::exchange(from, to)], pattern.vertices[to]));
    }
  }
  for (size_t i = 0; i < options.sharpness.creases.size(); ++i) {
    Edge& edge = options.sharpness.creases[i].edge;
    if (!edges.contains(engine::EdgeKey(edge[0], edge[1]))) {
      return absl::InvalidArgumentError(absl::StrFormat(
          "crease %d: no edge of the cage joins vertices %d and %d", i, edge[0], edge[1]));
    }
    for (uint32_t& end : edge) renumber(end);
  }
  return options;
}

}  // namespace
}  // namespace inverse

absl::StatusOr<Unsubdivided> Unsubdivide(const AttributedMesh& mesh, const Options& options,
                                         const Cancellation& cancelled) {
  if (options.scheme != Scheme::kCatmullClark && options.scheme != Scheme::kLoop) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "%s cannot be undone: use Catmull-Clark or Loop", engine::RulesOf(options.scheme).title));
  }
  const PolygonMesh& polygons = mesh.polygons;
  RETURN_IF_ERROR(engine::CheckFaces(polygons));
  RETURN_IF_ERROR(engine::CheckAttributes(mesh));
  RETURN_IF_ERROR(engine::CheckOptions(options, polygons.positions.size()));
  Unsubdivided result;
  if (options.levels == 0) {
    result.cage = mesh;
    result.vertices.resize(polygons.positions.size());
    std::iota(result.vertices.begin(), result.vertices.end(), 0U);
    return result;
  }
  RETURN_IF_ERROR(inverse::CheckFineMesh(polygons, options));
  ASSIGN_OR_RETURN(inverse::Pattern pattern,
                   inverse::FindWholePattern(polygons, options, cancelled));
  ASSIGN_OR_RETURN(const Options own, inverse::RenumberForCage(options, pattern));
  ASSIGN_OR_RETURN(const inverse::Misfit misfit,
                   inverse::FitPositions(polygons, own, inverse::Effort::kFull, pattern,
                                         result.notices, cancelled));
  result.max_error = misfit.max;
  result.rms_error = misfit.rms;
  if (!mesh.uvs.empty()) {
    ASSIGN_OR_RETURN(result.cage.uvs, inverse::FitUvs(mesh.uvs, own, pattern, cancelled));
  }
  if (!mesh.colors.empty()) {
    for (const uint32_t corner : pattern.descendants)
      result.cage.colors.push_back(mesh.colors[corner]);
  }
  result.cage.polygons = std::move(pattern.cage);
  result.vertices = std::move(pattern.vertices);
  return result;
}

}  // namespace pliant::subdivision
