#pragma once

#include <map>
#include <string>

#include "pliant/v1/session_service.pb.h"
#include "server/session/session.h"

namespace pliant {

// The curves that one Watch stream has been sent.
class CurveWatcher {
 public:
  // Adds those that are not as it last gave them.
  void CatchUp(const Showing& showing, v1::WatchResponse& response);

 private:
  struct Sent {
    File file;
    CurveDragPtr drag;
  };

  std::map<std::string, Sent> sent_;  // By name.
};

}  // namespace pliant
