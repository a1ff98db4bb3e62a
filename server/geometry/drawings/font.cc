#include "server/geometry/drawings/font.h"

#include <ft2build.h>
#include FT_FREETYPE_H
#include FT_OUTLINE_H
#include <hb-ft.h>
#include <hb.h>

#include <algorithm>
#include <span>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/drawings/drawing.h"
#include "server/geometry/drawings/paint.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

// OpenSCAD's em is 100 / 72 of the size, as of a font of that many points at 100 dots an inch.
constexpr FT_F26Dot6 kUnitsPerSize = 100'000;
constexpr FT_UInt kDotsPerInch = 100;
// Its advances and extents are short of its outlines by a factor of 1.024.
constexpr double kMetricUnitsPerSize = 1.024 * kUnitsPerSize;

Eigen::Vector2d Metric(double x, double y) { return Eigen::Vector2d(x, y) / kMetricUnitsPerSize; }

// The one script that the characters in `buffer` belong to, if there is one.
hb_script_t ScriptOf(hb_buffer_t* buffer) {
  unsigned count = 0;
  const hb_glyph_info_t* characters = hb_buffer_get_glyph_infos(buffer, &count);
  hb_script_t found = HB_SCRIPT_INVALID;
  for (const hb_glyph_info_t& character : std::span(characters, count)) {
    const hb_script_t own = hb_unicode_script(hb_unicode_funcs_get_default(), character.codepoint);
    if (own == HB_SCRIPT_COMMON || own == HB_SCRIPT_INHERITED || own == HB_SCRIPT_UNKNOWN) continue;
    if (found != HB_SCRIPT_INVALID && found != own) return HB_SCRIPT_UNKNOWN;
    found = own;
  }
  return found;
}

void Describe(const Writing& writing, hb_buffer_t* buffer) {
  hb_script_t script = hb_script_from_string(writing.script.c_str(), -1);
  if (script == HB_SCRIPT_INVALID) script = ScriptOf(buffer);
  hb_direction_t direction = hb_direction_from_string(writing.direction.c_str(), -1);
  if (direction == HB_DIRECTION_INVALID) direction = hb_script_get_horizontal_direction(script);
  hb_buffer_set_script(buffer, script);
  hb_buffer_set_direction(buffer, direction != HB_DIRECTION_INVALID ? direction : HB_DIRECTION_LTR);
  hb_buffer_set_language(buffer, hb_language_from_string(writing.language.c_str(), -1));
}

// Receives a glyph's contours from FreeType.
struct Tracer {
  static Eigen::Vector2d At(const FT_Vector* point) {
    return Eigen::Vector2d(point->x, point->y) / kUnitsPerSize;
  }
  static Tracer& Of(void* self) { return *static_cast<Tracer*>(self); }

  static int Move(const FT_Vector* to, void* self) {
    Of(self).contours.push_back({At(to)});
    return 0;
  }
  static int Line(const FT_Vector* to, void* self) {
    Of(self).contours.back().push_back(At(to));
    return 0;
  }
  static int Conic(const FT_Vector* control, const FT_Vector* to, void* self) {
    AppendBezier({At(control), At(to)}, Of(self).steps, Of(self).contours.back());
    return 0;
  }
  static int Cubic(const FT_Vector* first, const FT_Vector* second, const FT_Vector* to,
                   void* self) {
    AppendBezier({At(first), At(second), At(to)}, Of(self).steps, Of(self).contours.back());
    return 0;
  }

  int steps;
  std::vector<Outline> contours;
};

absl::Status Damaged(uint32_t glyph) {
  return absl::InvalidArgumentError(absl::StrCat("glyph ", glyph, " of the font is damaged"));
}

}  // namespace

absl::StatusOr<std::unique_ptr<const Font>> Font::FromBytes(
    std::shared_ptr<const std::string> bytes, int index) {
  std::unique_ptr<Font> font(new Font);
  font->bytes_ = std::move(bytes);
  if (FT_Init_FreeType(&font->library_) == 0) {
    FT_New_Memory_Face(font->library_, reinterpret_cast<const FT_Byte*>(font->bytes_->data()),
                       std::ssize(*font->bytes_), index, &font->face_);
  }
  return Prepare(std::move(font));
}

absl::StatusOr<std::unique_ptr<const Font>> Font::FromPath(const std::string& path, int index) {
  std::unique_ptr<Font> font(new Font);
  if (FT_Init_FreeType(&font->library_) == 0) {
    FT_New_Face(font->library_, path.c_str(), index, &font->face_);
  }
  return Prepare(std::move(font));
}

absl::StatusOr<std::unique_ptr<const Font>> Font::Prepare(std::unique_ptr<Font> font) {
  FT_Face face = font->face_;
  if (face == nullptr || !FT_IS_SCALABLE(face) ||
      FT_Set_Char_Size(face, 0, kUnitsPerSize, kDotsPerInch, kDotsPerInch) != 0) {
    return absl::InvalidArgumentError("the font is damaged, or has no outlines");
  }
  // FreeType by itself takes only a Unicode map, which fonts of symbols lack.
  if (face->charmap == nullptr && FT_Select_Charmap(face, FT_ENCODING_MS_SYMBOL) != 0 &&
      face->num_charmaps > 0) {
    FT_Set_Charmap(face, face->charmaps[0]);
  }
  font->shaper_ = hb_ft_font_create(face, nullptr);
  return font;
}

Font::~Font() {
  hb_font_destroy(shaper_);
  FT_Done_FreeType(library_);
}

size_t Font::bytes() const {
  constexpr size_t kTables = size_t{256} << 10U;
  return kTables + (bytes_ != nullptr ? bytes_->size() : 0);
}

absl::Status Font::Load(uint32_t glyph) const {
  const bool loaded = FT_Load_Glyph(face_, glyph, FT_LOAD_NO_BITMAP) == 0 &&
                      face_->glyph->format == FT_GLYPH_FORMAT_OUTLINE;
  return loaded ? absl::OkStatus() : Damaged(glyph);
}

absl::StatusOr<GlyphRun> Font::Shape(const std::string& text, const Writing& writing) const {
  const std::unique_ptr<hb_buffer_t, decltype(&hb_buffer_destroy)> buffer(hb_buffer_create(),
                                                                          hb_buffer_destroy);
  hb_buffer_add_utf8(buffer.get(), text.data(), static_cast<int>(text.size()), 0, -1);
  Describe(writing, buffer.get());
  const std::lock_guard lock(mutex_);
  hb_shape(shaper_, buffer.get(), nullptr, 0);
  unsigned count = 0;
  const hb_glyph_info_t* glyphs = hb_buffer_get_glyph_infos(buffer.get(), &count);
  const hb_glyph_position_t* positions = hb_buffer_get_glyph_positions(buffer.get(), nullptr);

  GlyphRun run{.vertical = HB_DIRECTION_IS_VERTICAL(hb_buffer_get_direction(buffer.get()))};
  absl::flat_hash_set<uint32_t> measured;
  for (unsigned i = 0; i < count; ++i) {
    const uint32_t glyph = glyphs[i].codepoint;
    run.glyphs.push_back(
        {glyph, run.advance, Metric(positions[i].x_offset, positions[i].y_offset)});
    run.advance += Metric(positions[i].x_advance, positions[i].y_advance);
    if (!measured.insert(glyph).second) continue;
    if (glyph == 0) run.missing = FirstCharacter(std::string_view(text).substr(glyphs[i].cluster));
    RETURN_IF_ERROR(Load(glyph));
    FT_BBox box{};
    FT_Outline_Get_CBox(&face_->glyph->outline, &box);
    // OpenSCAD aligns by boxes that are widened to whole pixels, of 64 units each.
    const Eigen::Vector2d low = 64 * (Eigen::Array2d(box.xMin, box.yMin) / 64).floor();
    const Eigen::Vector2d high = 64 * (Eigen::Array2d(box.xMax, box.yMax) / 64).ceil();
    run.ascent = std::max(run.ascent, high.y() / kMetricUnitsPerSize);
    run.descent = std::max(run.descent, -low.y() / kMetricUnitsPerSize);
    run.widest = std::max(run.widest, (high.x() - low.x()) / kMetricUnitsPerSize);
  }
  return run;
}

absl::StatusOr<std::vector<Outline>> Font::Outlines(uint32_t glyph, int steps) const {
  static constexpr FT_Outline_Funcs kTracer = {
      Tracer::Move, Tracer::Line, Tracer::Conic, Tracer::Cubic, 0, 0};
  const std::lock_guard lock(mutex_);
  RETURN_IF_ERROR(Load(glyph));
  FT_Outline& outline = face_->glyph->outline;
  RETURN_IF_ERROR(CheckPointCount(static_cast<double>(outline.n_points) * steps));
  Tracer tracer{.steps = steps};
  if (FT_Outline_Decompose(&outline, &kTracer, &tracer) != 0) return Damaged(glyph);
  return FillShapes({&tracer.contours, 1}, FillRule::kNonZero);
}

}  // namespace pliant
