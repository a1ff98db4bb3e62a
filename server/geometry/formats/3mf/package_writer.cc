#include <map>

#include "absl/strings/str_cat.h"
#include "server/geometry/formats/3mf/model.h"
#include "server/geometry/formats/3mf/zip.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/status_macros.h"

namespace pliant::codecs {
namespace {

constexpr const char* kDeclaration = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";

constexpr const char* kContentTypes =
    R"(<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>
</Types>
)";

constexpr const char* kRelationships =
    R"(<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">
<Relationship Id="model" Target="/3D/3dmodel.model"
 Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/>
</Relationships>
)";

constexpr const char* kModelStart =
    R"(<model unit="millimeter" xml:lang="en-US"
 xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02"
 xmlns:m="http://schemas.microsoft.com/3dmanufacturing/material/2015/02">
<resources>
)";

// The object is resource 3, the material of triangles without a colour is 1, and the colours are 2.
using Palette = std::map<Color, size_t>;

Palette AppendPalette(const AttributedMesh& mesh, std::string& xml) {
  Palette palette;
  if (!HasColor(mesh)) return palette;
  absl::StrAppend(&xml, R"(<basematerials id="1"><base name=")", std::string(threemf::kNoColor),
                  "\" displaycolor=\"#C8C8C8\"/></basematerials>\n<m:colorgroup id=\"2\">\n");
  for (const Color& color : mesh.colors) {
    if (palette.try_emplace(color, palette.size()).second) {
      absl::StrAppend(&xml, "<m:color color=\"#", HexColor(color), "\"/>\n");
    }
  }
  xml += "</m:colorgroup>\n";
  return palette;
}

void AppendTriangle(const AttributedMesh& mesh, const Triangle& corners, const Palette& palette,
                    std::string& xml) {
  xml += "<triangle";
  for (int i = 0; i < 3; ++i) {
    absl::StrAppend(&xml, " v", i + 1, "=\"", mesh.polygons.corners[corners[i]], "\"");
  }
  if (!palette.empty()) {
    const std::array colors = {mesh.colors[corners[0]], mesh.colors[corners[1]],
                               mesh.colors[corners[2]]};
    if (colors[0][3] > 0 || colors[1][3] > 0 || colors[2][3] > 0) {
      xml += " pid=\"2\"";
      const int count = colors[0] == colors[1] && colors[0] == colors[2] ? 1 : 3;
      for (int i = 0; i < count; ++i)
        absl::StrAppend(&xml, " p", i + 1, "=\"", palette.at(colors[i]), "\"");
    }
  }
  xml += "/>\n";
}

void AppendObject(const AttributedMesh& mesh, const std::vector<Triangle>& triangles,
                  std::string& xml) {
  const Palette palette = AppendPalette(mesh, xml);
  absl::StrAppend(&xml, R"(<object id="3" type="model")",
                  palette.empty() ? "" : R"( pid="1" pindex="0")", ">\n<mesh>\n<vertices>\n");
  for (const Eigen::Vector3d& position : mesh.polygons.positions) {
    constexpr std::array kLeads = {"<vertex x=\"", "\" y=\"", "\" z=\""};
    for (int axis = 0; axis < 3; ++axis) {
      xml += kLeads[axis];
      AppendDecimal(position[axis], xml);
    }
    xml += "\"/>\n";
  }
  xml += "</vertices>\n<triangles>\n";
  for (const Triangle& triangle : triangles) AppendTriangle(mesh, triangle, palette, xml);
  xml += "</triangles>\n</mesh>\n</object>\n";
}

}  // namespace

absl::StatusOr<WrittenFile> Write3mf(const AttributedMesh& mesh) {
  WrittenFile file;
  if (!mesh.uvs.empty()) {
    Warn(file.warnings,
         "3MF cannot hold texture coordinates without a texture; OBJ, PLY and GLB can");
  }
  std::vector<Triangle> triangles = TrianglesToWrite(mesh.polygons, "3MF", file.warnings);
  const size_t degenerate = std::erase_if(triangles, [&](const Triangle& t) {
    const std::vector<uint32_t>& vertices = mesh.polygons.corners;
    return vertices[t[0]] == vertices[t[1]] || vertices[t[1]] == vertices[t[2]] ||
           vertices[t[2]] == vertices[t[0]];
  });
  if (degenerate > 0) {
    Warn(file.warnings,
         absl::StrCat("3MF cannot hold triangles that repeat a vertex; left out: ", degenerate));
  }

  std::vector<ZipEntry> entries = {
      {"[Content_Types].xml", absl::StrCat(kDeclaration, kContentTypes)},
      {"_rels/.rels", absl::StrCat(kDeclaration, kRelationships)},
      {"3D/3dmodel.model", absl::StrCat(kDeclaration, kModelStart)}};
  std::string& xml = entries.back().bytes;
  if (!triangles.empty()) AppendObject(mesh, triangles, xml);
  absl::StrAppend(&xml, "</resources>\n<build>", triangles.empty() ? "" : "<item objectid=\"3\"/>",
                  "</build>\n</model>\n");
  ASSIGN_OR_RETURN(file.bytes, Zip(entries));
  return file;
}

}  // namespace pliant::codecs
