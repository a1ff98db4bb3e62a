#pragma once

#include <png.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "tests/support/shapes.h"

namespace pliant {

using Files = std::map<std::string, std::string>;

inline absl::StatusOr<std::shared_ptr<const Shape>> TryWith(const std::string& source,
                                                            const Files& files) {
  const auto program = Must(ParseOpenScad("test.scad", source, FileSet::Of(files)));
  return Shape::Build(program, DefaultValues(*program));
}

inline std::shared_ptr<const Shape> ShapeWith(const std::string& source, const Files& files) {
  return Must(TryWith(source, files));
}

// Its warnings and echoes, a line each.
inline std::string MessagesOf(const Shape& shape) {
  std::string messages;
  for (const Diagnostic& diagnostic : shape.instance()->scene().diagnostics) {
    messages += diagnostic.message + "\n";
  }
  return messages;
}

inline void ExpectFlat(const Shape& shape, double area, const std::array<double, 4>& bounds,
                       double tolerance = 1e-7) {
  EXPECT_NEAR(shape.measures().area, area, tolerance * area);
  const Eigen::AlignedBox3d& box = shape.measures().bounds;
  EXPECT_THAT(box.min(), IsAt(Eigen::Vector3d(bounds[0], bounds[1], 0), tolerance * shape.size()));
  EXPECT_THAT(box.max(), IsAt(Eigen::Vector3d(bounds[2], bounds[3], 0), tolerance * shape.size()));
}

inline void ExpectExactJacobians(const Shape& shape, size_t parameters) {
  const JacobianBuffer& exact = shape.jacobians();
  ASSERT_EQ(exact.parameters.size(), parameters);
  const JacobianBuffer differences =
      Must(FiniteDifferenceJacobians(*shape.instance(), shape.surface().anchors));
  Eigen::ArrayXd largest = Eigen::ArrayXd::Zero(std::ssize(exact.parameters));
  Eigen::ArrayXd error = largest;
  for (size_t i = 0; i < shape.surface().anchors.size(); ++i) {
    ASSERT_THAT(*shape.instance()->Locate(shape.surface().anchors[i]),
                IsAt(shape.surface().mesh.positions[i], 1e-9));
    largest = largest.max(exact.At(i).colwise().norm().transpose().array());
    error = error.max((exact.At(i) - differences.At(i)).colwise().norm().transpose().array());
  }
  EXPECT_GT(largest.minCoeff(), 0.01);
  EXPECT_LT((error / largest).maxCoeff(), 1e-4);
}

// A page of 100 mm whose units are millimetres.
inline std::string Svg(const std::string& body,
                       const std::string& page = R"(width="100mm" height="100mm")") {
  return R"(<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" )" +
         page + ">\n" + body + "\n</svg>\n";
}

// Group codes and values are given as words. The first entity is on line 6, if there are no blocks.
inline std::string Dxf(const std::string& entities, const std::string& blocks = "") {
  const std::string words = (blocks.empty() ? "" : "0 SECTION 2 BLOCKS " + blocks + " 0 ENDSEC ") +
                            "0 SECTION 2 ENTITIES " + entities + " 0 ENDSEC 0 EOF";
  std::string text;
  for (const absl::string_view word :
       absl::StrSplit(words, absl::ByAnyChar(" \n"), absl::SkipEmpty())) {
    absl::StrAppend(&text, word, "\n");
  }
  return text;
}

// `samples` are in one of libpng's PNG_FORMATs, from the top row down.
inline std::string Png(uint32_t width, uint32_t height, uint32_t format, const void* samples) {
  png_image image{.version = PNG_IMAGE_VERSION, .width = width, .height = height, .format = format};
  png_alloc_size_t size = PNG_IMAGE_PNG_SIZE_MAX(image);
  std::string bytes(size, '\0');
  if (png_image_write_to_memory(&image, bytes.data(), &size, 0, samples, 0, nullptr) == 0) {
    throw std::runtime_error(image.message);
  }
  return bytes.substr(0, size);
}

// A Latin-1 `text` as other systems and editors save it.
inline std::map<std::string, std::string> SpellingsOf(const std::string& text) {
  std::string utf8 = "\xEF\xBB\xBF";
  std::string little = "\xFF\xFE";
  std::string big = "\xFE\xFF";
  for (const char letter : text) {
    const auto code = static_cast<unsigned char>(letter);
    if (code >= 0x80) utf8 += static_cast<char>(0xC0U | code >> 6U);
    utf8 += code >= 0x80 ? static_cast<char>(code & 0xBFU) : letter;
    little += {letter, '\0'};
    big += {'\0', letter};
  }
  const auto ending = [&](const std::string& end) {
    return absl::StrReplaceAll(text, {{"\n", end}});
  };
  return {{"Latin-1", text},
          {"UTF-8 with a mark", utf8},
          {"UTF-16LE", little},
          {"UTF-16BE", big},
          {"CRLF", ending("\r\n")},
          {"CR", ending("\r")},
          {"tabs", ending("\t\n\t")},
          {"blank lines", ending("\n\n")},
          {"long lines", ending(std::string(70'000, ' ') + "\n")},
          {"no final newline", text.substr(0, text.size() - 1)}};
}

}  // namespace pliant
