#pragma once

#include <cstring>
#include <map>
#include <string>
#include <vector>

#include "client/client.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant {

inline v1::Vector3 PointAt(double x, double y, double z) {
  v1::Vector3 point;
  point.set_x(x);
  point.set_y(y);
  point.set_z(z);
  return point;
}

inline v1::ShapeRef Inline(const std::string& source) {
  v1::ShapeRef shape;
  shape.mutable_inline_shape()->mutable_file()->set_name("test.scad");
  shape.mutable_inline_shape()->mutable_file()->set_content(source);
  return shape;
}

inline v1::ShapeRef Example(const std::string& name) {
  return Inline(ReadTestFile("examples/" + name + ".scad"));
}

// Programs that no server could finish, by the limit that refuses each.
inline std::map<std::string, std::string> RunawayPrograms() {
  return {{"mesh_faces", "sphere($fn = 1e6);"},
          {"interpreter_steps", "for (i = [1:1e12]) if (i < 0) cube(1);"},
          {"nesting", "x = " + std::string(100'000, '[') + std::string(100'000, ']') + ";"}};
}

inline v1::ObjectRef OpenSession(const client::Client& client, const v1::ShapeRef& shape) {
  v1::CreateSessionRequest request;
  *request.mutable_shape() = shape.inline_shape();
  v1::ObjectRef object;
  object.set_session_id(Must(client.CreateSession(request)).id());
  return object;
}

inline v1::BeginDragRequest BeginAt(const v1::ObjectRef& object, const v1::Vector3& point) {
  v1::BeginDragRequest request;
  *request.mutable_object() = object;
  *request.mutable_grab()->mutable_pick()->mutable_point() = point;
  return request;
}

inline v1::MoveDragRequest MoveTo(const v1::Vector3& point) {
  v1::MoveDragRequest request;
  *request.mutable_target()->mutable_point() = point;
  return request;
}

inline v1::SetParametersRequest SetNumber(const v1::ObjectRef& object, const std::string& name,
                                          double number) {
  v1::SetParametersRequest request;
  *request.mutable_object() = object;
  (*request.mutable_values())[name].set_number(number);
  return request;
}

// A parameter of the session's first object.
inline double NumberOf(const v1::Session& session, const std::string& name) {
  for (const v1::Parameter& parameter : session.objects().at(0).shape().parameters()) {
    if (parameter.name() == name) return parameter.value().number();
  }
  throw std::runtime_error("no parameter " + name);
}

template <typename T>
std::vector<T> ElementsOf(const v1::Array& array) {
  size_t count = 1;
  for (const uint32_t length : array.shape()) count *= length;
  if (count * sizeof(T) != array.data().size()) throw std::runtime_error("wrong size of array");
  std::vector<T> elements(count);
  std::memcpy(elements.data(), array.data().data(), array.data().size());
  return elements;
}

}  // namespace pliant
