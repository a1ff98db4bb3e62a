#include "server/geometry/drawings/svg_drawing.h"

#include <algorithm>
#include <map>
#include <pugixml.hpp>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_cat.h"
#include "server/geometry/drawings/svg_element.h"
#include "server/geometry/formats/file_error.h"
#include "server/geometry/formats/text.h"
#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

// What <use> may repeat, in bytes of attributes, with so many more for each element.
constexpr double kMostRepeated = 32U << 20U;
constexpr double kElementWeight = 160;
constexpr size_t kMostKindsOfWarning = 20;

bool IsOneOf(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

// What an element takes from those around it.
struct Context {
  Context Inside(SvgElement& element) const {
    const std::string rule = element.Property("fill-rule");
    return {frame * element.Transform(), depth + 1, rule.empty() ? even_odd : rule == "evenodd"};
  }

  Eigen::Affine2d frame = Eigen::Affine2d::Identity();
  int depth = 0;
  bool even_odd = false;
};

class Reader : private pugi::xml_tree_walker {
 public:
  explicit Reader(std::string_view text) : text_(text) {}

  absl::StatusOr<SvgDrawing> Read() {
    RETURN_IF_ERROR(Parse());
    const pugi::xml_node root = document_.document_element();
    SvgDrawing svg;
    ASSIGN_OR_RETURN(svg.page, ReadPage(root));
    document_.traverse(*this);
    ASSIGN_OR_RETURN(const double weight, Weigh(root, 0));
    if (weight - own_weight_ > kMostRepeated) {
      return FileErrorAt(LineOf(heaviest_use_),
                         "<use> elements repeat more than the fixed limit of 32 MiB",
                         absl::StatusCode::kResourceExhausted);
    }
    const bool even_odd = SvgElement(root, "svg").Property("fill-rule") == "evenodd";
    RETURN_IF_ERROR(DrawChildren(root, {.even_odd = even_odd}));

    svg.page.bounds = bounds_;
    // A lone shape needs no union, and so keeps its numbers.
    if (shapes_.size() == 1) {
      svg.page.frame = frames_.front();
      svg.drawing.outlines = std::move(shapes_.front());
    } else {
      for (size_t i = 0; i < shapes_.size(); ++i) {
        for (Outline& outline : shapes_[i]) {
          for (Eigen::Vector2d& point : outline) point = frames_[i] * point;
        }
      }
      svg.drawing.outlines = FillShapes(shapes_, FillRule::kEvenOdd);
    }
    for (const auto& [message, tally] : warnings_) {
      svg.drawing.warnings.push_back(
          {tally.count > 1 ? absl::StrCat(message, " (", tally.count, " times)") : message,
           LineOf(tally.first)});
    }
    return svg;
  }

 private:
  struct Tally {
    pugi::xml_node first;
    int count = 0;
  };

  absl::Status Parse() {
    const pugi::xml_parse_result parsed =
        document_.load_buffer(text_.data(), text_.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!parsed) {
      return FileErrorAt(LineAt(text_, std::min<size_t>(parsed.offset, text_.size())),
                         absl::StrCat("the XML is malformed or cut short: ", parsed.description()));
    }
    const pugi::xml_node root = document_.document_element();
    const std::string_view name = root.name();
    prefix_ = name.substr(0, name.find(':') + 1);
    if (NameOf(root) == "svg") return absl::OkStatus();
    return FileErrorAt(LineOf(root), "the first element is " + QuoteWord(name) + ", and not svg");
  }

  absl::StatusOr<SvgPage> ReadPage(const pugi::xml_node& root) {
    SvgElement element(root, "svg");
    SvgPage page{.view = element.ViewBox(),
                 .aspect = std::string(element.Attribute("preserveAspectRatio"))};
    for (const auto& [axis, name] : {std::pair(0, "width"), {1, "height"}}) {
      const std::string_view length = element.Attribute(name);
      if (!length.empty()) page.size.at(axis) = element.Check(name, ParseSvgLength(length));
    }
    if (const std::vector<double> corner = element.Numbers("data-corner"); corner.size() == 2) {
      page.corner = {corner[0], corner[1]};
    }
    RETURN_IF_ERROR(Report(root, element));
    return page;
  }

  // Visits every node, drawn or not.
  bool for_each(pugi::xml_node& node) override {
    if (const pugi::xml_attribute id = node.attribute("id")) ids_.try_emplace(id.value(), node);
    return true;
  }

  int LineOf(const pugi::xml_node& node) const {
    return LineAt(text_, std::clamp<ptrdiff_t>(node.offset_debug(), 0, std::ssize(text_)));
  }

  // Empty for text, and for elements of other namespaces.
  std::string_view NameOf(const pugi::xml_node& node) const {
    std::string_view name = node.name();
    if (name.starts_with(prefix_)) name.remove_prefix(prefix_.size());
    return name.find(':') == std::string_view::npos ? name : "";
  }

  // Null if a <use> refers to nothing in this file.
  pugi::xml_node TargetOf(const pugi::xml_node& use) const {
    for (const pugi::xml_attribute& attribute : use.attributes()) {
      const std::string_view name = attribute.name();
      if ((name != "href" && !name.ends_with(":href")) || attribute.value()[0] != '#') continue;
      if (const auto found = ids_.find(attribute.value() + 1); found != ids_.end()) {
        return found->second;
      }
    }
    return {};
  }

  absl::Status CheckDepth(const pugi::xml_node& node, int depth) const {
    if (depth < CurrentLimits().nesting) return absl::OkStatus();
    return FileErrorAt(LineOf(node), LimitMessage("elements nest deeper than", &Limits::nesting),
                       absl::StatusCode::kResourceExhausted);
  }

  // The work of drawing `node`, found without doing it.
  absl::StatusOr<double> Weigh(const pugi::xml_node& node, int depth) {
    constexpr double kUnfinished = -1;
    RETURN_IF_ERROR(CheckDepth(node, depth));
    const auto [entry, is_new] = weights_.try_emplace(node.internal_object(), kUnfinished);
    if (!is_new) {
      if (entry->second != kUnfinished) return entry->second;
      return FileErrorAt(LineOf(node), "this element is part of itself, through a <use>");
    }
    double weight = kElementWeight + static_cast<double>(std::string_view(node.name()).size());
    for (const pugi::xml_attribute& attribute : node.attributes()) {
      weight += static_cast<double>(std::string_view(attribute.name()).size() +
                                    std::string_view(attribute.value()).size());
    }
    own_weight_ += weight;
    const std::string_view name = NameOf(node);
    if (const pugi::xml_node target = name == "use" ? TargetOf(node) : pugi::xml_node()) {
      ASSIGN_OR_RETURN(const double repeated, Weigh(target, depth + 1));
      if (repeated > heaviest_) std::tie(heaviest_, heaviest_use_) = std::pair(repeated, node);
      weight += repeated;
    } else if (name != "defs") {
      for (const pugi::xml_node& child : node.children()) {
        ASSIGN_OR_RETURN(const double inner, Weigh(child, depth + 1));
        weight += inner;
      }
    }
    return weights_[node.internal_object()] = weight;
  }

  void Warn(const pugi::xml_node& node, std::string message) {
    if (warnings_.size() >= kMostKindsOfWarning && !warnings_.contains(message)) {
      message = "further warnings are left out";
    }
    ++warnings_.try_emplace(std::move(message), Tally{node}).first->second.count;
  }

  absl::Status Report(const pugi::xml_node& node, const SvgElement& element) {
    for (const std::string& warning : element.warnings()) Warn(node, warning);
    const absl::Status& error = element.status();
    return error.ok() ? error
                      : FileErrorAt(LineOf(node), std::string(error.message()), error.code());
  }

  absl::Status DrawChildren(const pugi::xml_node& node, const Context& context) {
    for (const pugi::xml_node& child : node.children()) RETURN_IF_ERROR(Draw(child, context));
    return absl::OkStatus();
  }

  // `use` is the element that refers to `node`, if one does.
  absl::Status Draw(const pugi::xml_node& node, const Context& outer, SvgElement* use = nullptr) {
    const std::string_view name = NameOf(node);
    if (IsOneOf(name, {"", "defs", "title", "desc", "metadata", "style", "script", "filter",
                       "linearGradient", "radialGradient"}) ||
        (name == "symbol" && use == nullptr)) {
      return absl::OkStatus();
    }
    RETURN_IF_ERROR(CheckDepth(node, outer.depth));
    SvgElement element(node, name);
    Context context = outer.Inside(element);
    WarnOfEffects(node, element);
    if (name == "use") {
      context.frame.translate(element.Point("x", "y"));
      const pugi::xml_node target = TargetOf(node);
      if (!target) Warn(node, "a <use> is left out, because it refers to nothing in this file");
      RETURN_IF_ERROR(Draw(target, context, &element));
    } else if (IsOneOf(name, {"g", "a", "switch"})) {
      RETURN_IF_ERROR(DrawChildren(node, context));
    } else if (IsOneOf(name, {"svg", "symbol"})) {
      context.frame = context.frame * Viewport(element, use);
      RETURN_IF_ERROR(DrawChildren(node, context));
    } else if (std::optional<std::vector<Outline>> outlines = element.Outlines(); !outlines) {
      Warn(node, name == "text" ? "text is left out; convert it to paths"
                                : "the element " + QuoteWord(name) + " is left out");
    } else if (element.status().ok() && !outlines->empty()) {
      RETURN_IF_ERROR(AddShape(node, *std::move(outlines), context));
    }
    return Report(node, element);
  }

  void WarnOfEffects(const pugi::xml_node& node, const SvgElement& element) {
    if (element.Property("display") == "none" || element.Property("visibility") == "hidden") {
      Warn(node, "a hidden element is drawn all the same, as in OpenSCAD");
    }
    for (const char* effect : {"clip-path", "mask"}) {
      if (!IsOneOf(element.Property(effect), {"", "none"})) {
        Warn(node, absl::StrCat("a ", effect, " is ignored"));
      }
    }
  }

  static Eigen::Affine2d Viewport(SvgElement& element, SvgElement* use) {
    Eigen::Affine2d frame(Eigen::Translation2d(element.Point("x", "y")));
    const std::optional<Eigen::AlignedBox2d> view = element.ViewBox();
    if (!view) return frame;
    const auto side = [&](const char* name, double fallback) {
      const std::optional<double> given = use != nullptr ? use->Length(name) : std::nullopt;
      return given.value_or(element.Length(name).value_or(fallback));
    };
    return frame * FitView(*view,
                           {side("width", view->sizes().x()), side("height", view->sizes().y())},
                           element.Attribute("preserveAspectRatio"));
  }

  absl::Status AddShape(const pugi::xml_node& node, std::vector<Outline> outlines,
                        const Context& context) {
    const Eigen::Affine2d& frame = context.frame;
    for (const Outline& outline : outlines) {
      points_ += static_cast<double>(outline.size());
      for (const Eigen::Vector2d& point : outline) {
        if (!IsInReach(point) || !IsInReach(frame * point)) {
          return FileErrorAt(LineOf(node), "this shape reaches too far");
        }
        bounds_.extend(frame * point);
      }
    }
    if (const absl::Status count = CheckPointCount(points_); !count.ok()) {
      return FileErrorAt(LineOf(node), std::string(count.message()), count.code());
    }
    if (IsOneOf(NameOf(node), {"path", "polygon"}) && !context.even_odd &&
        FillRuleMatters(outlines)) {
      Warn(node,
           "outlines that overlap in one shape leave a hole, because the fill rule is always "
           "evenodd, as in OpenSCAD");
    }
    shapes_.push_back(std::move(outlines));
    frames_.push_back(frame);
    return absl::OkStatus();
  }

  std::string_view text_;
  pugi::xml_document document_;
  std::string_view prefix_;
  absl::flat_hash_map<absl::string_view, pugi::xml_node> ids_;
  absl::flat_hash_map<const void*, double> weights_;
  double own_weight_ = 0;
  double heaviest_ = 0;
  pugi::xml_node heaviest_use_;
  std::map<std::string, Tally> warnings_;
  std::vector<std::vector<Outline>> shapes_;
  std::vector<Eigen::Affine2d> frames_;
  Eigen::AlignedBox2d bounds_;
  double points_ = 0;
};

}  // namespace

Eigen::Affine2d SvgPage::Placement(double dpi, bool center) const {
  const Eigen::Vector2d start = view ? view->min() : Eigen::Vector2d::Zero();
  const Eigen::Vector2d extent = view ? Eigen::Vector2d(view->sizes()) : Eigen::Vector2d::Zero();
  Eigen::Vector2d page;
  for (int axis = 0; axis < 2; ++axis) {
    const std::optional<SvgLength>& length = size.at(axis);
    if (!length || !length->has_unit) {
      page[axis] = (length ? length->number : extent[axis]) * 25.4 / dpi;
    } else {
      page[axis] = length->millimetres ? length->number * *length->millimetres : extent[axis];
    }
  }
  // Without a view box a unit is a millimetre, whatever the size of the page.
  Eigen::Affine2d fit = Eigen::Affine2d::Identity();
  if (view) fit = FitView({Eigen::Vector2d(0, 0), extent}, page, aspect);
  if (center && !bounds.isEmpty()) {
    fit.translation() = -(fit.linear() * bounds.center());
    page.y() = 0;
  }
  // OpenSCAD moves by the view box's y in the wrong direction, and models rely on where that is.
  return Eigen::Translation2d(0, page.y()) * Eigen::Scaling(1.0, -1.0) * fit *
         Eigen::Translation2d(-start.x(), start.y()) * frame;
}

absl::StatusOr<SvgDrawing> ReadSvg(std::string_view bytes) {
  if (bytes.starts_with("\x1F\x8B")) return FileErrorAt(0, "the file is compressed; unpack it");
  return Reader(DecodedText(bytes).view()).Read();
}

}  // namespace pliant
