#include "server/rpc/watch.h"

#include <map>
#include <thread>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/rpc/chunks.h"
#include "server/rpc/curve_watch.h"
#include "server/rpc/decode.h"

namespace pliant {
namespace {

constexpr auto kHeartbeat = std::chrono::seconds(5);
// How often the store is asked what other servers have done.
constexpr auto kPoll = std::chrono::milliseconds(500);

// What one Watch stream has been sent.
class Watcher {
 public:
  Watcher(Call& call, const v1::WatchRequest& request, Precision precision)
      : call_(call), request_(request), precision_(precision) {}

  // What is new in `showing`.
  v1::WatchResponse CatchUp(const Showing& showing) {
    v1::WatchResponse response;
    const Snapshot& snapshot = *showing.snapshot;
    // The caller may know the revision from a server that could build it.
    if (snapshot.head.revision != (head_ ? head_->revision : request_.known_revision()) ||
        (!head_ && !snapshot.broken.empty())) {
      *response.mutable_session() = Encode(snapshot, call_.caller());
    }
    if (!head_ || head_->stamp != snapshot.head.stamp || response.has_session()) {
      head_ = snapshot.head;
      *response.mutable_info() = Encode(snapshot.head, call_.caller());
    }
    if (std::exchange(watchers_, showing.watchers) != showing.watchers) {
      auto& users = *response.mutable_presence()->mutable_users();
      for (auto user = watchers_->begin(); user != watchers_->end();
           user = watchers_->upper_bound(*user)) {
        *users.Add() = *user;
      }
    }
    for (const auto& [name, view] : showing.views) {
      if (view->sequence > sequence_) *response.add_objects() = Show(*view);
    }
    curves_.CatchUp(showing, response);
    sequence_ = showing.sequence;
    return response;
  }

  uint64_t sequence() const { return sequence_; }

 private:
  struct Sent {
    Receiver receiver;
    uint64_t number;
  };

  v1::LiveObject Show(const View& view) {
    const auto known = request_.known_topologies().find(view.name);
    const Receiver first{precision_,
                         known != request_.known_topologies().end() ? known->second : 0};
    Sent& sent = sent_.try_emplace(view.name, Sent{first, view.number}).first->second;
    if (view.number > sent.number + 1) {
      call_.backend().metrics().OnDroppedFrames(view.number - sent.number - 1);
    }
    sent.number = view.number;
    return EncodeView(view, sent.receiver);
  }

  Call& call_;
  const v1::WatchRequest& request_;
  Precision precision_;
  std::optional<SessionHead> head_;
  std::shared_ptr<const std::multiset<std::string>> watchers_;
  uint64_t sequence_ = 0;
  std::map<std::string, Sent> sent_;
  CurveWatcher curves_;
};

}  // namespace

absl::Status RunWatch(Call& call, const v1::WatchRequest& request,
                      absl::FunctionRef<absl::Status(v1::WatchResponse)> send) {
  ASSIGN_OR_RETURN(const Precision precision, DecodePrecision(request.precision()));
  Clock::time_point last_sent = Clock::now();
  const auto send_now = [&](v1::WatchResponse response) {
    last_sent = Clock::now();
    return send(std::move(response));
  };
  const auto beat = [&] {
    return Clock::now() < last_sent + kHeartbeat ? absl::OkStatus() : send_now({});
  };
  // A session that is slow to build must not look like a dead link, or it would never load.
  Visit visit = call.VisitTo(request.session_id(), Role::kViewer);
  visit.job.cancelled = [&] { return call.job().cancelled() || !beat().ok(); };
  Registry& sessions = call.backend().sessions();
  ASSIGN_OR_RETURN(const auto session, sessions.Open(request.session_id(), visit));
  const std::string first_holder = session->snapshot()->head.holder;
  const auto presence = session->Join(call.caller().user);

  Watcher watcher(call, request, precision);
  while (true) {
    std::this_thread::sleep_until(last_sent + sessions.crowding().FramePause());
    ASSIGN_OR_RETURN(const Showing showing, session->Await(watcher.sequence(), kPoll));
    RETURN_IF_ERROR(call.Recheck(*showing.snapshot, Role::kViewer));
    v1::WatchResponse news = watcher.CatchUp(showing);
    const bool quiet =
        !news.has_info() && !news.has_presence() && news.objects().empty() && news.curves().empty();
    if (quiet && call.job().cancelled()) return ClientGone();
    RETURN_IF_ERROR(quiet ? beat() : send_now(std::move(news)));
    const std::string& holder = showing.snapshot->head.holder;
    if (visit.routed && holder != first_holder && holder != sessions.replica()) {
      return absl::UnavailableError("the session has moved to another replica; watch it again");
    }
    // While the store is away, what is in memory is the best there is.
    session->Poll(kPoll, visit.job).IgnoreError();
  }
}

}  // namespace pliant
