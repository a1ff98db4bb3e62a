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

absl::Status CheckUnpacked(std::string_view bytes) {
  if (!bytes.starts_with("\x1F\x8B")) return absl::OkStatus();
  return FileErrorAt(0, "the file is compressed; unpack it");
}

// What an element takes from those around it.
struct Context {
  Context Inside(SvgElement& element) const {
    const std::string rule = element.Property("fill-rule");
    const std::string visibility = element.Property("visibility");
    return {frame * element.Transform(), depth + 1, rule.empty() ? even_odd : rule == "evenodd",
            IsOneOf(visibility, {"", "inherit"}) ? hidden : visibility != "visible", viewport};
  }

  Eigen::Affine2d frame = Eigen::Affine2d::Identity();
  int depth = 0;
  bool even_odd = false;
  bool hidden = false;
  std::optional<Eigen::Vector2d> viewport;  // Its sides, when tracing.
};

// Where a browser puts the root's user units, as SvgTraces has them.
Context TracedPage(const SvgPage& page) {
  static constexpr double kPixel = 25.4 / 96;
  const bool metric = std::ranges::any_of(page.size, [](const std::optional<SvgLength>& side) {
    return side && side->millimetres.value_or(kPixel) != kPixel;
  });
  const double pixel = metric ? kPixel : 1;
  Eigen::Vector2d size = Eigen::Vector2d::Zero();
  for (int axis = 0; axis < 2; ++axis) {
    const std::optional<SvgLength>& side = page.size.at(axis);
    if (!side || side->number <= 0 || (side->has_unit && !side->millimetres)) continue;
    size[axis] = side->number * (metric ? side->millimetres.value_or(kPixel) : 1);
  }
  Context context;
  if (page.view) {
    // A side that is not given follows the other, or else the view box.
    const Eigen::Vector2d sides = page.view->sizes();
    const double scale = size.maxCoeff() > 0 ? size.cwiseQuotient(sides).maxCoeff() : 1;
    for (int axis = 0; axis < 2; ++axis) {
      if (size[axis] == 0) size[axis] = scale * sides[axis];
    }
    context.frame = FitView(*page.view, size, page.aspect);
    context.viewport = sides;
  } else {
    context.frame.scale(pixel);
    if (size.minCoeff() > 0) context.viewport = size / pixel;
  }
  context.frame = Eigen::Translation2d(page.corner + Eigen::Vector2d(0, size.y())) *
                  Eigen::Scaling(1.0, -1.0) * context.frame;
  return context;
}

class Reader : private pugi::xml_tree_walker {
 public:
  explicit Reader(std::string_view text) : text_(text) {}

  absl::StatusOr<SvgTraces> Trace() {
    traces_.emplace();
    ASSIGN_OR_RETURN(const SvgPage page, Open());
    RETURN_IF_ERROR(DrawChildren(document_.document_element(), TracedPage(page)));
    return SvgTraces{*std::move(traces_), Warnings()};
  }

  absl::StatusOr<SvgDrawing> Read() {
    SvgDrawing svg;
    ASSIGN_OR_RETURN(svg.page, Open());
    const pugi::xml_node root = document_.document_element();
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
    svg.drawing.warnings = Warnings();
    return svg;
  }

 private:
  struct Tally {
    pugi::xml_node first;
    int count = 0;
  };

  absl::StatusOr<SvgPage> Open() {
    RETURN_IF_ERROR(Parse());
    const pugi::xml_node root = document_.document_element();
    ASSIGN_OR_RETURN(SvgPage page, ReadPage(root));
    document_.traverse(*this);
    ASSIGN_OR_RETURN(const double weight, Weigh(root, 0));
    if (weight - own_weight_ > kMostRepeated) {
      return FileErrorAt(LineOf(heaviest_use_),
                         "<use> elements repeat more than the fixed limit of 32 MiB",
                         absl::StatusCode::kResourceExhausted);
    }
    return page;
  }

  std::vector<FileWarning> Warnings() const {
    std::vector<FileWarning> warnings;
    warnings.reserve(warnings_.size());
    for (const auto& [message, tally] : warnings_) {
      warnings.push_back(
          {tally.count > 1 ? absl::StrCat(message, " (", tally.count, " times)") : message,
           LineOf(tally.first)});
    }
    return warnings;
  }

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

  // The same, without counting from the start for each of many shapes.
  int LineOfTrace(const pugi::xml_node& node) {
    if (line_ends_.empty()) {
      for (size_t at = 0; (at = text_.find('\n', at)) != std::string_view::npos; ++at) {
        line_ends_.push_back(static_cast<ptrdiff_t>(at));
      }
      line_ends_.push_back(std::ssize(text_));
    }
    return 1 + static_cast<int>(std::ranges::lower_bound(line_ends_, node.offset_debug()) -
                                line_ends_.begin());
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
    if (traces_ && element.Property("display") == "none") return absl::OkStatus();
    if (outer.viewport) element.SetViewport(*outer.viewport);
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
      EnterViewport(element, use, context);
      RETURN_IF_ERROR(DrawChildren(node, context));
    } else {
      RETURN_IF_ERROR(DrawShape(node, element, context));
    }
    return Report(node, element);
  }

  absl::Status DrawShape(const pugi::xml_node& node, SvgElement& element, const Context& context) {
    if (traces_) {
      if (std::optional<std::vector<Subpath>> subpaths = element.Cubics()) {
        if (!element.status().ok() || context.hidden) return absl::OkStatus();
        return AddTraces(node, *std::move(subpaths), context.frame);
      }
    } else if (std::optional<std::vector<Outline>> outlines = element.Outlines()) {
      if (!element.status().ok() || outlines->empty()) return absl::OkStatus();
      return AddShape(node, *std::move(outlines), context);
    }
    Warn(node, NameOf(node) == "text" ? "text is left out; convert it to paths"
                                      : "the element " + QuoteWord(NameOf(node)) + " is left out");
    return absl::OkStatus();
  }

  void WarnOfEffects(const pugi::xml_node& node, const SvgElement& element) {
    if (!traces_ &&
        (element.Property("display") == "none" || element.Property("visibility") == "hidden")) {
      Warn(node, "a hidden element is drawn all the same, as in OpenSCAD");
    }
    for (const char* effect : {"clip-path", "mask"}) {
      if (!IsOneOf(element.Property(effect), {"", "none"})) {
        Warn(node, absl::StrCat("a ", effect, " is ignored"));
      }
    }
  }

  static void EnterViewport(SvgElement& element, SvgElement* use, Context& context) {
    context.frame.translate(element.Point("x", "y"));
    const std::optional<Eigen::AlignedBox2d> view = element.ViewBox();
    if (!view && !context.viewport) return;
    const Eigen::Vector2d usual = context.viewport ? *context.viewport : view->sizes();
    const auto side = [&](const char* name, double fallback) {
      const std::optional<double> given = use != nullptr ? use->Length(name) : std::nullopt;
      return given.value_or(element.Length(name).value_or(fallback));
    };
    const Eigen::Vector2d size(side("width", usual.x()), side("height", usual.y()));
    if (view) {
      context.frame =
          context.frame * FitView(*view, size, element.Attribute("preserveAspectRatio"));
    }
    if (context.viewport) context.viewport = view ? view->sizes() : size;
  }

  absl::Status Admit(const pugi::xml_node& node, const Outline& outline,
                     const Eigen::Affine2d& frame) {
    points_ += static_cast<double>(outline.size());
    for (const Eigen::Vector2d& point : outline) {
      if (!IsInReach(point) || !IsInReach(frame * point)) {
        return FileErrorAt(LineOf(node), "this shape reaches too far");
      }
      bounds_.extend(frame * point);
    }
    const absl::Status count = CheckPointCount(points_);
    return count.ok() ? count
                      : FileErrorAt(LineOf(node), std::string(count.message()), count.code());
  }

  absl::Status AddTraces(const pugi::xml_node& node, std::vector<Subpath> subpaths,
                         const Eigen::Affine2d& frame) {
    for (Subpath& subpath : subpaths) {
      RETURN_IF_ERROR(Admit(node, subpath.points, frame));
      for (Eigen::Vector2d& point : subpath.points) point = frame * point;
      traces_->push_back({std::move(subpath), LineOfTrace(node)});
    }
    return absl::OkStatus();
  }

  absl::Status AddShape(const pugi::xml_node& node, std::vector<Outline> outlines,
                        const Context& context) {
    const Eigen::Affine2d& frame = context.frame;
    for (const Outline& outline : outlines) RETURN_IF_ERROR(Admit(node, outline, frame));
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
  std::vector<ptrdiff_t> line_ends_;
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
  std::optional<std::vector<SvgTrace>> traces_;  // In place of those two, when tracing.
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
  RETURN_IF_ERROR(CheckUnpacked(bytes));
  return Reader(DecodedText(bytes).view()).Read();
}

absl::StatusOr<SvgTraces> TraceSvg(std::string_view bytes) {
  RETURN_IF_ERROR(CheckUnpacked(bytes));
  const DecodedText text(bytes);
  return Reader(text.view()).Trace();
}

}  // namespace pliant
