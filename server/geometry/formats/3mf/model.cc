#include "server/geometry/formats/3mf/model.h"

#include <algorithm>
#include <pugixml.hpp>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/formats/attributes.h"
#include "server/geometry/formats/codecs.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/numbers.h"
#include "server/geometry/formats/percent_decode.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/formats/words.h"
#include "server/geometry/status_macros.h"

namespace pliant::threemf {
namespace {

using codecs::Warn;
using Node = pugi::xml_node;

// A file chooses its own prefixes for the namespaces.
std::string_view LocalName(std::string_view name) { return name.substr(name.find(':') + 1); }

bool Is(const Node& node, std::string_view name) { return LocalName(node.name()) == name; }

Node Child(const Node& parent, std::string_view name) {
  return parent.find_child([&](const Node& child) { return Is(child, name); });
}

std::string_view Value(const Node& node, const char* name) {
  const absl::string_view value = absl::StripAsciiWhitespace(node.attribute(name).value());
  return {value.data(), value.size()};
}

// What one entry of a group of properties gives a corner.
struct Property {
  Color color{};
  std::optional<Eigen::Vector2d> uv;
};

class ModelParser {
 public:
  ModelParser(const std::string& name, std::string_view text, std::vector<FileWarning>& warnings)
      : name_(name), text_(text), warnings_(warnings) {}

  absl::StatusOr<Model> Parse() {
    pugi::xml_document document;
    const pugi::xml_parse_result parsed =
        document.load_buffer(text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) {
      return FileErrorAt(0, absl::StrCat(Place(parsed.offset), ": the XML is faulty or cut short (",
                                         parsed.description(), ")"));
    }
    const Node root = document.document_element();
    if (!Is(root, "model")) return Error(root, "expected <model>");
    RETURN_IF_ERROR(ReadUnit(root));
    for (const Node resource : Child(root, "resources")) {
      if (resource.type() == pugi::node_element) RETURN_IF_ERROR(ReadResource(resource));
    }
    RETURN_IF_ERROR(ReadReferences(Child(root, "build"), "item", model_.build));
    return std::move(model_);
  }

 private:
  // Offsets mostly come in order, so lines are counted from the last one.
  std::string Place(ptrdiff_t offset) {
    const size_t at = std::min<size_t>(std::max<ptrdiff_t>(offset, 0), text_.size());
    if (at < counted_) {
      line_ -= LineAt(text_.substr(at), counted_ - at) - 1;
    } else {
      line_ += LineAt(text_.substr(counted_), at - counted_) - 1;
    }
    counted_ = at;
    return absl::StrCat(QuoteWord(name_), ", line ", line_);
  }

  absl::Status Error(const Node& node, const std::string& message) {
    return FileErrorAt(0, Place(node.offset_debug()) + ": " + message);
  }

  absl::StatusOr<double> Decimal(const Node& node, const char* name) {
    const std::string_view word = Value(node, name);
    if (const std::optional<double> number = ParseDecimal(word)) return *number;
    return Error(node, absl::StrCat(name, ": ", DecimalFault(word)));
  }

  absl::StatusOr<int64_t> Integer(const Node& node, const char* name,
                                  std::optional<int64_t> fallback = std::nullopt) {
    const std::string_view word = Value(node, name);
    if (const auto number = word.empty() ? fallback : ParseInteger(word)) return *number;
    return Error(node, absl::StrCat(name, ": ", IntegerFault(word)));
  }

  absl::StatusOr<std::vector<double>> Decimals(const Node& node, const char* name) {
    std::vector<double> numbers;
    for (Words words(Value(node, name), {}); words.FindWord();) {
      const std::string_view word = words.Next();
      const std::optional<double> number = ParseDecimal(word);
      if (!number) return Error(node, absl::StrCat(name, ": ", DecimalFault(word)));
      numbers.push_back(*number);
    }
    return numbers;
  }

  absl::Status ReadUnit(const Node& root) {
    constexpr std::array<std::pair<std::string_view, double>, 5> kUnits = {
        {{"micron", 0.001}, {"centimeter", 10}, {"inch", 25.4}, {"foot", 304.8}, {"meter", 1000}}};
    const std::string_view unit = Value(root, "unit");
    if (unit.empty() || IsKeyword(unit, "millimeter")) return absl::OkStatus();
    for (const auto& [name, millimetres] : kUnits) {
      if (!IsKeyword(unit, name)) continue;
      scale_ = millimetres;
      Warn(warnings_,
           absl::StrCat("the file's unit is the ", std::string(name), ", so lengths are ",
                        "multiplied by ", scale_, " to give millimetres"));
      return absl::OkStatus();
    }
    return Error(root, QuoteWord(unit) + " is not a unit of 3MF");
  }

  absl::Status ReadResource(const Node& resource) {
    if (Is(resource, "texture2d")) {
      Warn(warnings_, "textures are left out");
      return absl::OkStatus();
    }
    const bool known = Is(resource, "object") || Is(resource, "basematerials") ||
                       Is(resource, "colorgroup") || Is(resource, "texture2dgroup") ||
                       Is(resource, "multiproperties");
    if (!known) {
      Warn(warnings_, "the resource " + QuoteWord(resource.name()) + " is left out");
      return absl::OkStatus();
    }
    ASSIGN_OR_RETURN(const int64_t id, Integer(resource, "id"));
    if (Is(resource, "object")) {
      if (model_.objects.contains(id))
        return Error(resource, absl::StrCat("there are two objects ", id));
      return ReadObject(resource, model_.objects[id]);
    }
    ASSIGN_OR_RETURN(const std::vector<double> layers, Decimals(resource, "pids"));
    std::vector<Property> group;
    for (const Node entry : resource) {
      if (entry.type() != pugi::node_element) continue;
      RETURN_IF_ERROR(Is(entry, "multi") ? ReadLayers(entry, layers, group.emplace_back())
                                         : ReadProperty(entry, group.emplace_back()));
    }
    groups_[id] = std::move(group);
    return absl::OkStatus();
  }

  absl::Status ReadProperty(const Node& entry, Property& property) {
    if (Is(entry, "tex2coord")) {
      ASSIGN_OR_RETURN(const double u, Decimal(entry, "u"));
      ASSIGN_OR_RETURN(const double v, Decimal(entry, "v"));
      property.uv.emplace(u, v);
    } else if (Value(entry, "name") != kNoColor) {
      const std::string_view word = Value(entry, Is(entry, "base") ? "displaycolor" : "color");
      const std::optional<Color> color = ParseHexColor(word.substr(word.starts_with('#') ? 1 : 0));
      if (!color) Warn(warnings_, QuoteWord(word) + " is not a colour, and is left out");
      property.color = color.value_or(Color{});
      // Several programs write opacity 0 for the materials that they show as opaque.
      if (color && Is(entry, "base") && property.color[3] == 0) property.color[3] = 255;
    }
    return absl::OkStatus();
  }

  // The top layer that has a colour gives it.
  absl::Status ReadLayers(const Node& entry, const std::vector<double>& layers,
                          Property& property) {
    ASSIGN_OR_RETURN(const std::vector<double> indices, Decimals(entry, "pindices"));
    for (size_t i = 0; i < layers.size(); ++i) {
      const auto whole = [](double number) {
        return static_cast<int64_t>(std::clamp(number, -1., 1e15));
      };
      ASSIGN_OR_RETURN(const Property layer,
                       Find(entry, whole(layers[i]), i < indices.size() ? whole(indices[i]) : 0));
      if (layer.color[3] > 0) property.color = layer.color;
      if (!property.uv) property.uv = layer.uv;
    }
    return absl::OkStatus();
  }

  absl::StatusOr<Property> Find(const Node& user, int64_t group, int64_t index) {
    const auto found = groups_.find(group);
    if (found == groups_.end()) {
      Warn(warnings_, "properties from groups that are missing or of another kind are left out");
      return Property();
    }
    if (index >= 0 && index < std::ssize(found->second)) return found->second[index];
    return Error(user, codecs::RangeFault("property", index, found->second.size()));
  }

  absl::Status ReadObject(const Node& node, Object& object) {
    if (Value(node, "type") == "other") {
      Warn(warnings_, "objects of the type \"other\", such as a slicer's modifiers, are left out");
      return absl::OkStatus();
    }
    const Node mesh = Child(node, "mesh");
    for (const Node parent : {node, mesh}) {
      for (const Node child : parent) {
        constexpr std::array<std::string_view, 7> kKnown = {
            "", "mesh", "components", "metadatagroup", "vertices", "triangles", "trianglesets"};
        if (std::ranges::count(kKnown, LocalName(child.name())) > 0) continue;
        Warn(warnings_, "the " + QuoteWord(child.name()) + " of an object is left out");
      }
    }
    for (const Node vertex : Child(mesh, "vertices")) {
      if (!Is(vertex, "vertex")) continue;
      ASSIGN_OR_RETURN(const double x, Decimal(vertex, "x"));
      ASSIGN_OR_RETURN(const double y, Decimal(vertex, "y"));
      ASSIGN_OR_RETURN(const double z, Decimal(vertex, "z"));
      object.mesh.polygons.positions.emplace_back(x * scale_, y * scale_, z * scale_);
    }
    ASSIGN_OR_RETURN(const int64_t group, Integer(node, "pid", -1));
    ASSIGN_OR_RETURN(const int64_t index, Integer(node, "pindex", 0));
    for (const Node triangle : Child(mesh, "triangles")) {
      if (Is(triangle, "triangle"))
        RETURN_IF_ERROR(ReadTriangle(triangle, group, index, object.mesh));
    }
    const size_t corners = object.mesh.polygons.corners.size();
    if (!object.mesh.colors.empty()) object.mesh.colors.resize(corners);
    if (!object.mesh.uvs.empty()) object.mesh.uvs.resize(corners, Eigen::Vector2d(0, 0));
    return ReadReferences(Child(node, "components"), "component", object.components);
  }

  // `group` and `index` are the object's.
  absl::Status ReadTriangle(const Node& node, int64_t group, int64_t index, AttributedMesh& mesh) {
    const size_t start = mesh.polygons.corners.size();
    const std::vector<Eigen::Vector3d>& positions = mesh.polygons.positions;
    for (const char* name : {"v1", "v2", "v3"}) {
      ASSIGN_OR_RETURN(const int64_t vertex, Integer(node, name));
      if (vertex < 0 || vertex >= std::ssize(positions)) {
        return Error(node, codecs::RangeFault("vertex", vertex, positions.size()));
      }
      mesh.polygons.corners.push_back(static_cast<uint32_t>(vertex));
    }
    mesh.polygons.face_starts.push_back(static_cast<uint32_t>(start + 3));
    if (const std::string_view last = LocalName(node.last_attribute().name());
        last == "paint_color" || last == "mmu_segmentation") {
      Warn(warnings_, "what was painted in a slicer is left out");
    }

    const bool own = !node.attribute("p1").empty();
    if (own) {
      ASSIGN_OR_RETURN(group, Integer(node, "pid", group));
      ASSIGN_OR_RETURN(index, Integer(node, "p1", index));
    }
    constexpr std::array kNames = {"p1", "p2", "p3"};
    for (size_t i = 0; group >= 0 && i < 3; ++i) {
      ASSIGN_OR_RETURN(const int64_t entry, own ? Integer(node, kNames[i], index) : index);
      ASSIGN_OR_RETURN(const Property property, Find(node, group, entry));
      if (property.color != Color{}) {
        mesh.colors.resize(start + i);
        mesh.colors.push_back(property.color);
      }
      if (property.uv) {
        mesh.uvs.resize(start + i, Eigen::Vector2d(0, 0));
        mesh.uvs.push_back(*property.uv);
      }
    }
    return absl::OkStatus();
  }

  absl::Status ReadReferences(const Node& parent, std::string_view name,
                              std::vector<Reference>& references) {
    for (const Node node : parent) {
      if (!Is(node, name)) continue;
      const pugi::xml_attribute path =
          node.find_attribute([](const pugi::xml_attribute& attribute) {
            return LocalName(attribute.name()) == "path";
          });
      Reference reference{.part = PartKey(path.empty() ? name_ : path.value()),
                          .transform = Eigen::Affine3d::Identity(),
                          .place = Place(node.offset_debug())};
      ASSIGN_OR_RETURN(reference.id, Integer(node, "objectid"));
      ASSIGN_OR_RETURN(const std::vector<double> numbers, Decimals(node, "transform"));
      if (numbers.size() == 12) {
        reference.transform.affine() = Eigen::Matrix<double, 3, 4>(numbers.data());
        reference.transform.translation() *= scale_;
      } else if (!numbers.empty()) {
        return Error(node, "a transform must have 12 numbers");
      }
      references.push_back(std::move(reference));
    }
    return absl::OkStatus();
  }

  const std::string& name_;
  std::string_view text_;
  std::vector<FileWarning>& warnings_;
  size_t counted_ = 0;
  int line_ = 1;  // At `counted_`.
  double scale_ = 1;
  std::map<int64_t, std::vector<Property>> groups_;
  Model model_;
};

}  // namespace

std::string PartKey(std::string_view name) {
  std::string key = absl::AsciiStrToLower(PercentDecode(std::string(name)));
  std::ranges::replace(key, '\\', '/');
  return key.erase(0, key.find_first_not_of("./"));
}

std::string FindRootPart(std::string_view relationships) {
  pugi::xml_document document;
  document.load_buffer(relationships.data(), relationships.size());
  for (const Node node : document.document_element()) {
    if (Value(node, "Type").ends_with("/3dmodel")) return PartKey(Value(node, "Target"));
  }
  return "3d/3dmodel.model";
}

absl::StatusOr<Model> ParseModel(const std::string& name, std::string_view xml,
                                 std::vector<FileWarning>& warnings) {
  const DecodedText text(xml);
  return ModelParser(name, text.view(), warnings).Parse();
}

}  // namespace pliant::threemf
