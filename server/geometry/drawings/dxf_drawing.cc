#include "server/geometry/drawings/dxf_drawing.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_join.h"
#include "server/geometry/drawings/chains.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

// The widest gap that OpenSCAD closes.
constexpr double kWidestGap = 2.0 / 1024;

absl::Status AtLine(int line, const absl::Status& error) {
  return error.ok() ? error : FileErrorAt(line, std::string(error.message()), error.code());
}

// A list of entities, traced once however often it is inserted.
struct Sketch {
  struct Insert {
    const Sketch* sketch;
    Eigen::Affine2d frame;  // In which the copies stand in rows and columns.
    Eigen::Affine2d first;  // From the block into that frame.
    Eigen::Array2d counts;
    Eigen::Array2d pitch;
  };

  void Draw(const Eigen::Affine2d& transform, std::vector<Outline>& out) const {
    for (const Outline& curve : curves) {
      for (Eigen::Vector2d& point : out.emplace_back(curve)) point = transform * point;
    }
    for (const Insert& insert : inserts) {
      const Eigen::Array2<int64_t> counts = insert.counts.cast<int64_t>();
      for (int64_t i = 0; i < counts.prod(); ++i) {
        const Eigen::Array2d place(i % counts.x(), i / counts.x());
        const Eigen::Translation2d shift((place * insert.pitch).matrix());
        insert.sketch->Draw(transform * insert.frame * shift * insert.first, out);
      }
    }
  }

  std::vector<Outline> curves;
  std::vector<Insert> inserts;
  double points = 0;  // That Draw gives, and one for each copy of a block.
  int depth = 0;
  bool finished = false;
};

class Tracer {
 public:
  Tracer(const DxfFile& file, CircleSides sides) : file_(file), sides_(sides) {}

  absl::StatusOr<Chains> Trace(const DxfOptions& options) {
    Sketch top;
    const auto scaled_sides = [&](double radius) { return sides_(radius * options.scale); };
    for (const DxfEntity& entity : file_.entities) {
      if (entity.IsOn(options.layer)) RETURN_IF_ERROR(Add(entity, scaled_sides, 0, top));
    }
    std::vector<Outline> curves;
    top.Draw(Eigen::Affine2d::Identity(), curves);
    RETURN_IF_ERROR(RoundOff(curves));
    return JoinCurves(curves, kWidestGap);
  }

  std::vector<FileWarning> Warnings() const {
    std::vector<FileWarning> warnings;
    warnings.reserve(left_out_.size());
    for (const auto& [what, tally] : left_out_) {
      warnings.push_back({tally.count == 1 ? what + " is left out"
                                           : absl::StrCat(what, " is left out, here and in ",
                                                          tally.count - 1, " more places"),
                          tally.line});
    }
    return warnings;
  }

 private:
  struct Tally {
    int line;
    int count = 0;
  };

  // To ten digits, so that the noise of sines, and of other programs, leaves no slivers.
  static absl::Status RoundOff(std::vector<Outline>& curves) {
    double reach = 1e-6;
    for (const Outline& curve : curves) {
      for (const Eigen::Vector2d& point : curve) {
        if (!IsInReach(point)) return FileErrorAt(0, "a block or a curve reaches too far");
        reach = std::max(reach, point.cwiseAbs().maxCoeff());
      }
    }
    const double scale = std::pow(10, 10 - std::floor(std::log10(reach)));
    for (Outline& curve : curves) {
      for (Eigen::Vector2d& point : curve) point = (point * scale).array().round() / scale;
    }
    return absl::OkStatus();
  }

  void LeaveOut(const std::string& what, int line) {
    ++left_out_.try_emplace(what, Tally{line}).first->second.count;
  }

  absl::Status Add(const DxfEntity& entity, CircleSides sides, int depth, Sketch& sketch) {
    if (entity.type == "DIMENSION") return absl::OkStatus();
    if (entity.type == "INSERT") return AddInsert(entity, depth, sketch);
    absl::StatusOr<Outline> curve = TraceCurve(entity, sides);
    RETURN_IF_ERROR(AtLine(entity.line, curve.status()));
    if (curve->empty()) {
      LeaveOut(entity.type == "SPLINE" ? "a SPLINE without control points"
                                       : "an entity of the type " + QuoteWord(entity.type),
               entity.line);
      return absl::OkStatus();
    }
    sketch.points += static_cast<double>(curve->size());
    traced_ += static_cast<double>(curve->size());
    sketch.curves.push_back(*std::move(curve));
    return AtLine(entity.line, CheckPointCount(std::max(sketch.points, traced_)));
  }

  absl::Status AddInsert(const DxfEntity& entity, int depth, Sketch& sketch) {
    const auto block = file_.blocks.find(entity.name);
    if (block == file_.blocks.end()) {
      LeaveOut("the unknown block " + QuoteWord(entity.name), entity.line);
      return absl::OkStatus();
    }
    const auto [entry, is_new] = sketches_.try_emplace(entity.name);
    Sketch& inner = entry->second;
    if (!is_new && !inner.finished) {
      return FileErrorAt(entity.line, "the block " + QuoteWord(entity.name) + " inserts itself");
    }
    if (depth + inner.depth >= CurrentLimits().nesting) {
      return AtLine(entity.line, OverLimit("blocks nest deeper than", &Limits::nesting));
    }
    if (is_new) {
      for (const DxfEntity& part : block->second.entities) {
        RETURN_IF_ERROR(Add(part, sides_, depth + 1, inner));
      }
      inner.finished = true;
    }
    const Sketch::Insert& insert = sketch.inserts.emplace_back(Place(entity, block->second, inner));
    sketch.depth = std::max(sketch.depth, inner.depth + 1);
    sketch.points += insert.counts.prod() * (inner.points + 1);
    return AtLine(entity.line, CheckPointCount(sketch.points));
  }

  static Sketch::Insert Place(const DxfEntity& entity, const DxfBlock& block, const Sketch& inner) {
    return {.sketch = &inner,
            .frame = PlaneOf(entity) * Eigen::Translation2d(entity.Point(10)) *
                     Eigen::Rotation2Dd(entity.Number(50) / 180 * std::numbers::pi),
            .first = Eigen::Scaling(entity.Number(41, 1), entity.Number(42, 1)) *
                     Eigen::Translation2d(-block.base),
            .counts = Eigen::Array2d(entity.Number(70), entity.Number(71)).floor().max(1),
            .pitch = {entity.Number(44), entity.Number(45)}};
  }

  const DxfFile& file_;
  CircleSides sides_;
  std::map<std::string, Sketch> sketches_;
  std::map<std::string, Tally> left_out_;
  double traced_ = 0;
};

std::string NothingOn(const DxfFile& file, const std::string& layer) {
  constexpr size_t kMostNamed = 20;
  std::set<std::string> layers;
  for (const DxfEntity& entity : file.entities) {
    if (layers.size() < kMostNamed) layers.insert(QuoteWord(entity.layer));
  }
  return absl::StrCat("nothing is on the layer ", QuoteWord(layer),
                      "; the layers in use include: ", absl::StrJoin(layers, ", "));
}

}  // namespace

absl::StatusOr<Drawing> DrawDxf(const DxfFile& file, const DxfOptions& options, CircleSides sides) {
  Tracer tracer(file, sides);
  ASSIGN_OR_RETURN(Chains chains, tracer.Trace(options));
  Drawing drawing{std::move(chains.closed), tracer.Warnings()};
  if (!chains.open.empty()) {
    const Eigen::Vector2d& end = chains.open.front().front();
    drawing.warnings.push_back(
        {absl::StrCat("outlines with loose ends are closed by straight lines: there ",
                      chains.open.size() == 1 ? "is " : "are ", chains.open.size(),
                      ", and one ends at [", end.x(), ", ", end.y(), "]")});
    std::ranges::move(chains.open, std::back_inserter(drawing.outlines));
  }
  std::erase_if(drawing.outlines, [](const Outline& outline) { return outline.size() < 3; });
  const auto is_on_layer = [&](const DxfEntity& entity) { return entity.IsOn(options.layer); };
  if (!file.entities.empty() && std::ranges::none_of(file.entities, is_on_layer)) {
    drawing.warnings.push_back({NothingOn(file, options.layer)});
  }
  return drawing;
}

absl::StatusOr<std::optional<Eigen::Vector2d>> FindCross(const DxfFile& file,
                                                         const std::string& layer) {
  const auto sides = [](double /*radius*/) { return 36; };
  ASSIGN_OR_RETURN(Chains chains, Tracer(file, sides).Trace({.layer = layer}));
  std::vector<Outline>& lines = chains.open;
  std::erase_if(lines, [](const Outline& chain) { return chain.size() != 2; });
  if (lines.size() < 2) return std::nullopt;
  const auto cross = [](const Eigen::Vector2d& a, const Eigen::Vector2d& b) {
    return a.x() * b.y() - a.y() * b.x();
  };
  const Eigen::Vector2d first = lines[0][1] - lines[0][0];
  const Eigen::Vector2d second = lines[1][1] - lines[1][0];
  const Eigen::Vector2d point =
      lines[0][0] + first * cross(lines[1][0] - lines[0][0], second) / cross(first, second);
  return IsInReach(point) ? std::optional(point) : std::nullopt;
}

}  // namespace pliant
