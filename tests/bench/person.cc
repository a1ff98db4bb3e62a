#include "tests/bench/person.h"

#include <array>
#include <cmath>
#include <thread>

#include "server/geometry/status_macros.h"

namespace pliant {
namespace {

struct Handle {
  const char* parameter;
  std::array<double, 3> point;
  std::array<double, 3> swing;  // It keeps the parameter within its range.
};

// The camera sees all of these.
constexpr Handle kTable[Person::kHandles] = {{"width", {60, 0, 73}, {15, 0, 0}},
                                             {"depth", {0, -35, 73}, {0, -8, 0}},
                                             {"height", {0, 0, 75}, {0, 0, 15}},
                                             {"inset", {55, -27, 20}, {3, -3, 0}}};
constexpr Handle kPlate[Person::kHandles] = {{"width", {80, 20, 3}, {15, 0, 0}},
                                             {"hole_r", {25, 28, 4}, {0, 3, 0}},
                                             {"thickness", {60, 10, 6}, {0, 0, 3}},
                                             {"hole_x", {19.34, 25.66, 4}, {8, 0, 0}}};

double MillisecondsSince(Person::Clock::time_point start) {
  return std::chrono::duration<double, std::milli>(Person::Clock::now() - start).count();
}

}  // namespace

void Record::Add(const Record& other) {
  moves.insert(moves.end(), other.moves.begin(), other.moves.end());
  grabs.insert(grabs.end(), other.grabs.begin(), other.grabs.end());
  releases.insert(releases.end(), other.releases.begin(), other.releases.end());
  errors.insert(errors.end(), other.errors.begin(), other.errors.end());
  frames += other.frames;
}

Person::Person(const std::string& address, const std::string& user, const v1::ObjectRef& object,
               const std::string& example, int handle)
    : client_(address, {.user = user, .retry_for = {}, .stop = stop_.get_token()}) {
  const auto& [parameter, point, swing] = (example == "table" ? kTable : kPlate)[handle % kHandles];
  parameter_ = parameter;
  v1::SolveStepRequest find;
  *find.mutable_shape()->mutable_object() = object;
  v1::Grab& grab = *find.mutable_grab();
  *grab.mutable_camera()->mutable_eye() = PointAt(180, -280, 240);
  *grab.mutable_camera()->mutable_target() = PointAt(10, 0, 30);
  grab.mutable_camera()->set_width(1280);
  grab.mutable_camera()->set_height(720);
  grab.set_brush_radius(12);
  const v1::Session session = Must(client_.GetSession(object.session_id()));
  for (const v1::Parameter& other : session.objects(0).shape().parameters()) {
    if (other.name() != parameter_) (*grab.mutable_parameters())[other.name()].set_locked(true);
  }

  *grab.mutable_pick()->mutable_point() = *find.mutable_target()->mutable_point() =
      PointAt(point[0], point[1], point[2]);
  const v1::SolveStepResponse at_rest = Must(client_.SolveStep(find));
  *find.mutable_target()->mutable_point() =
      PointAt(point[0] + swing[0], point[1] + swing[1], point[2] + swing[2]);
  const v1::Step swung = Must(client_.SolveStep(find)).step();
  reach_.set_x(swung.pixel().x() - at_rest.step().pixel().x());
  reach_.set_y(swung.pixel().y() - at_rest.step().pixel().y());
  rest_value_ = at_rest.step().values().at(parameter_);
  swung_value_ = swung.values().at(parameter_);
  grab.mutable_pick()->set_anchor(at_rest.anchor());
  *begin_.mutable_object() = object;
  *begin_.mutable_grab() = grab;

  watch_ = std::async(std::launch::async, [this] {
    v1::WatchRequest request;
    request.set_session_id(begin_.object().session_id());
    return client_.Watch(request, [this](const v1::WatchResponse& response) {
      frames_ += response.objects_size();
      return true;
    });
  });
}

Person::~Person() { stop_.request_stop(); }

void Person::Drag(int moves, Clock::duration interval, Record& record) {
  const absl::Status status = TryDrag(moves, interval, record);
  if (!status.ok()) record.errors.push_back(status.ToString());
  record.frames += frames_.exchange(0);
  if (watch_.valid() && watch_.wait_for(std::chrono::seconds(0)) == std::future_status::ready) {
    record.errors.push_back("a watch ended: " + watch_.get().ToString());
  }
}

absl::Status Person::TryDrag(int moves, Clock::duration interval, Record& record) {
  Clock::time_point due = Clock::now();
  ASSIGN_OR_RETURN(const v1::BeginDragResponse begun, client_.BeginDrag(begin_));
  record.grabs.push_back(MillisecondsSince(due));

  v1::MoveDragRequest move;
  move.set_session_id(begin_.object().session_id());
  move.set_drag_id(begun.drag_id());
  v1::Step step = begun.step();
  int idle_moves = 0;
  due = Clock::now();
  for (int number = 1; number <= moves; ++number) {
    // The pointer aims from where the point is, since other people's drags carry it about.
    const double value = step.values().at(parameter_);
    const double swing =
        std::sin(phase_ += 0.08) - (value - rest_value_) / (swung_value_ - rest_value_);
    move.set_sequence(number);
    move.mutable_target()->mutable_pixel()->set_x(step.pixel().x() + swing * reach_.x());
    move.mutable_target()->mutable_pixel()->set_y(step.pixel().y() + swing * reach_.y());
    std::this_thread::sleep_until(due += interval);
    ASSIGN_OR_RETURN(const v1::MoveDragResponse moved, client_.MoveDrag(move));
    record.moves.push_back(MillisecondsSince(due));
    step = moved.step();
    idle_moves += step.values().at(parameter_) == value;
  }

  v1::EndDragRequest end;
  end.set_session_id(move.session_id());
  end.set_drag_id(move.drag_id());
  due = Clock::now();
  RETURN_IF_ERROR(client_.EndDrag(end).status());
  record.releases.push_back(MillisecondsSince(due));
  // A drag that is stuck would be measured as a fast one.
  if (idle_moves > 1 + moves / 2)
    return absl::InternalError("most moves left " + parameter_ + " as it was");
  return absl::OkStatus();
}

}  // namespace pliant
