#include "server/raster/picture.h"

#include <png.h>

#include <cmath>
#include <set>
#include <vector>

#include "tests/support/status.h"

namespace pliant {
namespace {

using Rgba = std::array<uint8_t, 4>;
using testing::ElementsAre;

std::vector<Rgba> Decode(const std::string& png) {
  png_image image = {};
  image.version = PNG_IMAGE_VERSION;
  EXPECT_TRUE(png_image_begin_read_from_memory(&image, png.data(), png.size()));
  image.format = PNG_FORMAT_RGBA;
  std::vector<Rgba> pixels(static_cast<size_t>(image.width) * image.height);
  EXPECT_TRUE(png_image_finish_read(&image, nullptr, pixels.data(), 0, nullptr));
  return pixels;
}

// Relative luminance, as WCAG defines it.
double Luminance(const Rgb& color) {
  const auto linear = [](double value) {
    value /= 255;
    return value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4);
  };
  return 0.2126 * linear(color[0]) + 0.7152 * linear(color[1]) + 0.0722 * linear(color[2]);
}

TEST(Palette, HasTwelveColoursThatStandOutOnLightAndDark) {
  std::set<std::string> names;
  for (const Rgb& color : ParameterPalette()) {
    names.insert(HexColor(color));
    EXPECT_GE(1.05 / (Luminance(color) + 0.05), 3) << HexColor(color);
    EXPECT_GE((Luminance(color) + 0.05) / (Luminance({30, 30, 30}) + 0.05), 3) << HexColor(color);
  }
  EXPECT_EQ(names.size(), 12);
}

TEST(Palette, WritesTwoDigitsAChannel) { EXPECT_EQ(HexColor({0, 10, 255}), "#000aff"); }

class Picture : public testing::Test {
 protected:
  const TriangleMesh mesh_ = {{{0, 5, 0}, {1, 5, 0}, {0, 5, 1}, {0, 6, 0}}, {{0, 1, 2}, {0, 3, 2}}};
  const Camera camera_ = Must(Camera::Create({.target = {0, 1, 0}}));
  const std::vector<Rgb> colors_ = {{255, 0, 0}, {0, 0, 255}};
};

TEST_F(Picture, MixesColumnsEachAgainstItsOwnLargestValue) {
  const Raster raster = {.width = 3,
                         .height = 2,
                         .columns = 2,
                         .components = 2,
                         .jacobians = {900, 0, 0, 0, /**/ 0, 0, 0, -0.01, /**/ 0,   900, 0.01, 0,
                                       0,   0, 0, 0, /**/ 0, 0, 0, 0,     /**/ NAN, NAN, NAN,  NAN},
                         .faces = {0, 0, 0, 0, 1, -1}};
  const std::vector<Rgba> pixels = Decode(Must(PaintRaster(raster, mesh_, camera_, colors_)));
  ASSERT_EQ(pixels.size(), 6);
  const uint8_t full = pixels[0][0];
  EXPECT_GT(full, 200);
  EXPECT_THAT(pixels[0], ElementsAre(full, 0, 0, 255));
  EXPECT_THAT(pixels[1], ElementsAre(0, 0, full, 255));
  EXPECT_NEAR(pixels[2][0], full / 2.0, 1);
  EXPECT_NEAR(pixels[2][2], full / 2.0, 1);
  const uint8_t grey = pixels[3][0];
  EXPECT_THAT(pixels[3], ElementsAre(grey, grey, grey, 255));
  EXPECT_LT(pixels[4][0], grey) << "a face that is turned away is darker";
  EXPECT_EQ(pixels[5][3], 0);
}

TEST_F(Picture, RefusesARasterThatDoesNotFit) {
  constexpr auto kInvalid = absl::StatusCode::kInvalidArgument;
  const Raster raster = {
      .width = 1, .height = 1, .columns = 1, .jacobians = {1, 0, 0}, .faces = {2}};
  EXPECT_THAT(PaintRaster(raster, mesh_, camera_, colors_), FailsWith(kInvalid, "face 2"));
  EXPECT_THAT(PaintRaster(raster, mesh_, camera_, {}), FailsWith(kInvalid, "colour"));
  EXPECT_THAT(PaintRaster({}, mesh_, camera_, colors_), FailsWith(kInvalid, "empty"));
}

}  // namespace
}  // namespace pliant
