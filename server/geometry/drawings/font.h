#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "server/geometry/solid/region.h"

struct FT_FaceRec_;
struct FT_LibraryRec_;
struct hb_font_t;

namespace pliant {

// How a text is to be read. What is empty follows from the text.
struct Writing {
  std::string direction;  // "ltr", "rtl", "ttb" or "btt".
  std::string language = "en";
  std::string script;  // ISO 15924, such as "Latn".
};

// Lengths here are those of OpenSCAD's text() at size 1.
struct PlacedGlyph {
  uint32_t glyph = 0;
  Eigen::Vector2d pen;     // The advances of the glyphs before it, which spacing scales.
  Eigen::Vector2d offset;  // From the pen.
};

struct GlyphRun {
  std::vector<PlacedGlyph> glyphs;
  bool vertical = false;
  Eigen::Vector2d advance = Eigen::Vector2d::Zero();  // Of all glyphs.
  double ascent = 0;                                  // The most of any glyph, and at least 0.
  double descent = 0;                                 // Likewise, downwards.
  double widest = 0;
  std::string missing;  // The first character that the font lacks, if any.
};

// One face of a font file. Any thread may use it.
class Font {
 public:
  // These fail with INVALID_ARGUMENT unless face `index` of the file has outlines.
  static absl::StatusOr<std::unique_ptr<const Font>> FromBytes(
      std::shared_ptr<const std::string> bytes, int index);
  static absl::StatusOr<std::unique_ptr<const Font>> FromPath(const std::string& path, int index);

  Font(const Font&) = delete;
  Font& operator=(const Font&) = delete;
  ~Font();

  // Chooses and places the glyphs for `text`, which is UTF-8. This and Outlines fail with
  // INVALID_ARGUMENT for a damaged glyph.
  absl::StatusOr<GlyphRun> Shape(const std::string& text, const Writing& writing) const;

  // They do not cross, even where the glyph's contours overlap. Each curve has `steps` sides.
  absl::StatusOr<std::vector<Outline>> Outlines(uint32_t glyph, int steps) const;

  // Roughly its memory.
  size_t bytes() const;

  // Only for use before other threads have the font.
  FT_FaceRec_* face() const { return face_; }

 private:
  Font() = default;
  static absl::StatusOr<std::unique_ptr<const Font>> Prepare(std::unique_ptr<Font> font);
  absl::Status Load(uint32_t glyph) const;

  std::shared_ptr<const std::string> bytes_;
  mutable std::mutex mutex_;
  FT_LibraryRec_* library_ = nullptr;
  FT_FaceRec_* face_ = nullptr;
  hb_font_t* shaper_ = nullptr;
};

}  // namespace pliant
