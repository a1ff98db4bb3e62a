#include "server/geometry/drawings/height_map.h"

#include <png.h>

#include <algorithm>
#include <csetjmp>
#include <cstring>
#include <string>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"
#include "server/limits/limits.h"

namespace pliant {
namespace {

absl::Status CheckSize(size_t columns, size_t rows, int line) {
  const double faces = 4 * static_cast<double>(columns) * static_cast<double>(rows);
  if (faces <= static_cast<double>(CurrentLimits().mesh_faces)) return absl::OkStatus();
  return FileErrorAt(line,
                     LimitMessage(absl::StrCat(columns, " by ", rows, " heights make more than"),
                                  &Limits::mesh_faces),
                     absl::StatusCode::kResourceExhausted);
}

absl::StatusOr<HeightMap> ReadTable(std::string_view bytes) {
  const DecodedText text(bytes);
  HeightMap map;
  std::vector<double> numbers;
  std::vector<size_t> lengths;
  int line = 0;
  const absl::string_view rows(text.view().data(), text.view().size());
  for (absl::string_view row : absl::StrSplit(rows, '\n')) {
    ++line;
    row = row.substr(0, row.find('#'));
    size_t length = 0;
    for (const absl::string_view piece :
         absl::StrSplit(row, absl::ByAnyChar(" \t\r"), absl::SkipEmpty())) {
      const std::string_view word(piece.data(), piece.size());
      const std::optional<double> number = ParseDecimal(word);
      if (!number) return FileErrorAt(line, DecimalFault(word));
      map.columns = std::max(map.columns, ++length);
      RETURN_IF_ERROR(CheckSize(map.columns, lengths.size() + 1, line));
      numbers.push_back(*number);
      map.floor = std::min(map.floor, *number - 1);
    }
    if (length == 0) continue;
    if (!lengths.empty() && length != lengths.front() && map.warnings.empty()) {
      map.warnings.push_back({absl::StrCat("this row has ", length, " numbers and the first has ",
                                           lengths.front(), ", so short rows are filled with 0"),
                              line});
    }
    lengths.push_back(length);
  }
  map.rows = lengths.size();
  map.heights.resize(map.rows * map.columns);
  const double* next = numbers.data();
  for (size_t row = 0; row < map.rows; next += lengths[row++]) {
    std::copy_n(next, lengths[row], &map.heights[row * map.columns]);
  }
  return map;
}

// libpng's simpler interface would apply gamma, which changes heights.
class PngReader {
 public:
  explicit PngReader(std::string_view bytes)
      : bytes_(bytes),
        png_(png_create_read_struct(PNG_LIBPNG_VER_STRING, this, OnError, OnWarning)),
        info_(png_create_info_struct(png_)) {}
  PngReader(const PngReader&) = delete;
  PngReader& operator=(const PngReader&) = delete;
  ~PngReader() { png_destroy_read_struct(&png_, &info_, nullptr); }

  absl::StatusOr<HeightMap> Read(bool invert) {
    RETURN_IF_ERROR(Guard([&] {
      png_set_read_fn(png_, this, OnRead);
      png_set_user_limits(png_, PNG_UINT_31_MAX, PNG_UINT_31_MAX);
      // Texts and profiles are of no use here, and may unpack to any size.
      png_set_keep_unknown_chunks(png_, PNG_HANDLE_CHUNK_NEVER, nullptr, -1);
      png_read_info(png_, info_);
    }));
    HeightMap map{png_get_image_width(png_, info_), png_get_image_height(png_, info_)};
    RETURN_IF_ERROR(CheckSize(map.columns, map.rows, 0));
    std::vector<png_byte> pixels(3 * map.columns * map.rows);
    RETURN_IF_ERROR(Guard([&] {
      png_set_expand(png_);
      png_set_strip_16(png_);
      png_set_strip_alpha(png_);
      png_set_gray_to_rgb(png_);
      const int passes = png_set_interlace_handling(png_);
      png_read_update_info(png_, info_);
      for (int pass = 0; pass < passes; ++pass) {
        for (size_t row = map.rows; row-- > 0;) {
          png_read_row(png_, &pixels[3 * row * map.columns], nullptr);
        }
      }
    }));
    map.heights.reserve(map.columns * map.rows);
    for (size_t i = 0; i < pixels.size(); i += 3) {
      const double luma = 0.2126 * pixels[i] + 0.7152 * pixels[i + 1] + 0.0722 * pixels[i + 2];
      // OpenSCAD inverts about 1 and not 255, so an inverted picture hangs below z = 0.
      map.heights.push_back(100.0 / 255 * (invert ? 1 - luma : luma));
      map.floor = std::min(map.floor, map.heights.back() - 1);
    }
    return map;
  }

 private:
  // An error jumps out of `calls`, which must therefore hold nothing with a destructor.
  template <typename Calls>
  absl::Status Guard(Calls calls) {
    if (setjmp(png_jmpbuf(png_)) != 0) {  // NOLINT(cert-err52-cpp): libpng has no other way.
      return FileErrorAt(0, absl::StrCat("byte ", offset_, ": the picture is damaged: ", error_));
    }
    calls();
    return absl::OkStatus();
  }

  static void OnRead(png_structp png, png_bytep out, size_t size) {
    auto& self = *static_cast<PngReader*>(png_get_io_ptr(png));
    if (size > self.bytes_.size() - self.offset_) png_error(png, "the file ends too early");
    std::memcpy(out, self.bytes_.data() + self.offset_, size);
    self.offset_ += size;
  }

  static void OnError(png_structp png, png_const_charp message) {
    static_cast<PngReader*>(png_get_error_ptr(png))->error_ = RepairUtf8(message);
    png_longjmp(png, 1);
  }

  static void OnWarning(png_structp /*png*/, png_const_charp /*message*/) {}

  std::string_view bytes_;
  size_t offset_ = 0;
  std::string error_;
  png_structp png_;
  png_infop info_;
};

}  // namespace

absl::StatusOr<HeightMap> ReadHeightMap(std::string_view bytes, bool invert) {
  if (bytes.starts_with("\x89PNG")) return PngReader(bytes).Read(invert);
  for (const std::string_view start : {"\xFF\xD8\xFF", "GIF8", "BM", "RIFF"}) {
    if (bytes.starts_with(start)) return FileErrorAt(0, "a picture must be a PNG file");
  }
  return ReadTable(bytes);
}

PolygonMesh SolidUnder(const HeightMap& map) {
  PolygonMesh mesh;
  if (map.columns < 2 || map.rows < 2) return mesh;
  const auto columns = static_cast<uint32_t>(map.columns);
  const auto rows = static_cast<uint32_t>(map.rows);
  const auto add = [&](const Eigen::Vector3d& position) {
    mesh.positions.push_back(position);
    return static_cast<uint32_t>(mesh.positions.size() - 1);
  };
  for (uint32_t y = 0; y < rows; ++y) {
    for (uint32_t x = 0; x < columns; ++x) add({1.0 * x, 1.0 * y, map.heights[y * columns + x]});
  }
  for (uint32_t y = 0; y + 1 < rows; ++y) {
    for (uint32_t x = 0; x + 1 < columns; ++x) {
      const uint32_t first = y * columns + x;
      const std::array cell = {first, first + 1, first + 1 + columns, first + columns};
      const auto quarter = [&](int i) { return map.heights[cell[i]] / 4; };
      // Summed by diagonals, the middle of a level cell is exactly level.
      const uint32_t middle =
          add({x + 0.5, y + 0.5, (quarter(0) + quarter(2)) + (quarter(1) + quarter(3))});
      for (size_t i = 0; i < 4; ++i) mesh.AddFace({cell[i], cell[(i + 1) % 4], middle});
    }
  }

  std::vector<uint32_t> rim;  // Anticlockwise.
  for (uint32_t x = 0; x + 1 < columns; ++x) rim.push_back(x);
  for (uint32_t y = 0; y + 1 < rows; ++y) rim.push_back(y * columns + columns - 1);
  for (uint32_t x = columns - 1; x > 0; --x) rim.push_back((rows - 1) * columns + x);
  for (uint32_t y = rows - 1; y > 0; --y) rim.push_back(y * columns);
  const uint32_t hub = add({(columns - 1) / 2.0, (rows - 1) / 2.0, map.floor});
  // The zeros that fill a short row may lie on the floor, and have no wall under them.
  std::vector<uint32_t> feet = rim;
  for (uint32_t& foot : feet) {
    const Eigen::Vector3d top = mesh.positions[foot];
    if (top.z() != map.floor) foot = add({top.x(), top.y(), map.floor});
  }
  for (size_t i = 0; i < rim.size(); ++i) {
    const size_t next = (i + 1) % rim.size();
    std::vector<uint32_t> wall = {feet[i], feet[next]};
    if (rim[next] != feet[next]) wall.push_back(rim[next]);
    if (rim[i] != feet[i]) wall.push_back(rim[i]);
    if (wall.size() > 2) mesh.AddFace(wall);
    mesh.AddFace({hub, feet[next], feet[i]});
  }
  return mesh;
}

}  // namespace pliant
