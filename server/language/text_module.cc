#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "server/geometry/drawings/font_catalog.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/language/file_modules.h"

namespace pliant::scad {
namespace {

template <typename T>
using Kept = absl::StatusOr<std::shared_ptr<const T>>;

struct Request {
  std::string text;
  std::string font;
  Writing writing;
  int steps = 0;  // To a curve.
};

// A text at size 1.
struct Lettering {
  size_t bytes() const { return sizeof(*this) + 64 * run.glyphs.size(); }

  GlyphRun run;
  std::vector<std::shared_ptr<const FixedOutlines>> outlines;  // For each glyph.
  std::string font_warning;
};

struct KeptFile {
  size_t bytes() const { return content->size(); }

  FileSet::Bytes content;
};

Kept<FoundFont> FontNamed(Monitor& monitor, const std::string& name) {
  return monitor.inputs().Once<FoundFont>("font " + name, [&]() -> Kept<FoundFont> {
    std::vector<FontFile> uploaded;
    for (const std::string& path : monitor.inputs().fonts()) {
      const auto file = ReadOnce<KeptFile>(monitor, path, "bytes", [](FileSet::Bytes bytes) {
        return std::make_shared<const KeptFile>(KeptFile{std::move(bytes)});
      });
      if (file == nullptr) return monitor.status();
      uploaded.push_back({path, file->content});
    }
    ASSIGN_OR_RETURN(FoundFont found, FindFont(name, uploaded));
    return std::make_shared<const FoundFont>(std::move(found));
  });
}

Kept<Lettering> Letter(Monitor& monitor, const Request& request) {
  ASSIGN_OR_RETURN(const auto found, FontNamed(monitor, request.font));
  Lettering lettering{.font_warning = found->warning};
  ASSIGN_OR_RETURN(lettering.run, found->font->Shape(request.text, request.writing));
  double points = 0;
  for (const PlacedGlyph& placed : lettering.run.glyphs) {
    const auto trace = [&]() -> Kept<FixedOutlines> {
      ASSIGN_OR_RETURN(const auto outlines, found->font->Outlines(placed.glyph, request.steps));
      return std::make_shared<const FixedOutlines>(outlines);
    };
    const std::string key =
        absl::StrCat("glyph ", placed.glyph, " ", request.steps, " ", request.font);
    ASSIGN_OR_RETURN(auto outlines, monitor.inputs().Once<FixedOutlines>(key, trace));
    points += static_cast<double>(outlines->mesh().positions.size());
    RETURN_IF_ERROR(CheckPointCount(points));
    lettering.outlines.push_back(std::move(outlines));
  }
  return std::make_shared<const Lettering>(std::move(lettering));
}

// Null if the run fails.
std::shared_ptr<const Lettering> LetteringOf(const ModuleCall& call, const Dual& size) {
  // A curve of a glyph counts as an eighth of a circle.
  const int steps = std::max(2, call.CurrentResolution().Segments(size.value()) / 8 + 1);
  Request request{TextOf(call, "text"), TextOf(call, "font"), {}, steps};
  Writing& writing = request.writing;
  writing.direction = TextOf(call, "direction");
  writing.script = TextOf(call, "script");
  if (!call["language"].is_undef()) writing.language = TextOf(call, "language");
  Monitor& monitor = call.monitor();
  if (std::cmp_greater(CountCharacters(request.text), CurrentLimits().primitives)) {
    monitor.Exceed("the text has more characters than", &Limits::primitives);
  }
  if (request.text.empty() || !monitor.ok()) return nullptr;

  const std::string key = absl::StrJoin(std::tuple("text", steps, request.font, writing.direction,
                                                   writing.language, writing.script, request.text),
                                        std::string(1, '\0'));
  const Kept<Lettering> kept =
      monitor.inputs().Once<Lettering>(key, [&] { return Letter(monitor, request); });
  if (!kept.ok()) {
    monitor.At(call.statement().place);
    monitor.Fail(absl::StrCat("text(): ", kept.status().message()), kept.status().code());
  }
  return kept.value_or(nullptr);
}

// The index of the argument among `choices`, the first of which is the default.
size_t Choice(const ModuleCall& call, std::string_view parameter,
              std::initializer_list<const char*> choices) {
  const std::string given = TextOf(call, parameter);
  const auto* found = std::ranges::find(choices, given);
  if (found != choices.end()) return found - choices.begin();
  if (!given.empty()) call.Ignore(parameter, "one of " + absl::StrJoin(choices, ", "));
  return 0;
}

// Where the pen starts, at size 1.
Dual2 Start(const ModuleCall& call, const GlyphRun& run, const Dual& spacing) {
  const Dual width = run.vertical ? run.widest : run.advance.x() * spacing;
  const Dual ascent = run.vertical ? run.advance.y() * spacing : run.ascent;
  const Dual descent = run.vertical ? 0 : run.descent;
  const std::array<Dual, 3> across = {0, -width / 2, -width};
  const std::array<Dual, 4> up = {0, descent, (descent - ascent) / 2, -ascent};
  return {across.at(Choice(call, "halign", {"left", "center", "right"})),
          up.at(Choice(call, "valign", {"baseline", "bottom", "center", "top"}))};
}

}  // namespace

Subtree TextModule(ModuleCall& call) {
  const auto number = [&](std::string_view parameter, double fallback) {
    const Dual* given = call.Number(parameter);
    return given != nullptr ? *given : Dual(fallback);
  };
  const Dual size = number("size", 10);
  const Dual spacing = number("spacing", 1);
  const std::shared_ptr<const Lettering> lettering = LetteringOf(call, size);
  if (lettering == nullptr) return {};
  const GlyphRun& run = lettering->run;
  if (!lettering->font_warning.empty()) call.Warn(lettering->font_warning);
  if (!run.missing.empty()) {
    call.Warn(absl::StrFormat("the font has no glyph for U+%04X",
                              static_cast<uint32_t>(FirstCodePoint(run.missing))));
  }

  const Dual2 start = Start(call, run, spacing);
  std::vector<NodePtr> glyphs;
  for (size_t i = 0; i < run.glyphs.size(); ++i) {
    const size_t points = lettering->outlines[i]->mesh().positions.size();
    if (points == 0) continue;
    std::optional<Origin> origin =
        call.interpreter().AddPrimitive(call.statement().place, static_cast<double>(points));
    if (!origin) return {};
    origin->path = ExtendPath(origin->path, i);
    const auto shift = [&](int axis) {
      return size *
             (start.at(axis) + run.glyphs[i].offset[axis] + run.glyphs[i].pen[axis] * spacing);
    };
    const NodePtr placed = MakeTransform(ScaleAndShift(size, shift(0), shift(1)),
                                         MakeFixedOutlines(*origin, lettering->outlines[i]));
    glyphs.push_back(Derive(call.monitor(), placed, 1).node);
  }
  NodePtr node = MakeBoolean(BooleanOp::kUnion, std::move(glyphs));
  call.interpreter().Trace(node);
  return Derive(call.monitor(), std::move(node), 2);
}

}  // namespace pliant::scad
