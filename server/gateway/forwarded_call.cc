#include "server/gateway/forwarded_call.h"

#include <grpcpp/generic/generic_stub.h>

#include <optional>
#include <utility>
#include <vector>

namespace pliant {
namespace {

GrpcMetadata Copy(const std::multimap<grpc::string_ref, grpc::string_ref>& metadata) {
  GrpcMetadata copy;
  for (const auto& [name, value] : metadata) {
    copy.emplace(std::string(name.begin(), name.end()), std::string(value.begin(), value.end()));
  }
  return copy;
}

std::string MessageFrame(const grpc::ByteBuffer& message) {
  std::string frame = MessagePrefix(message.Length());
  frame.reserve(frame.size() + message.Length());
  std::vector<grpc::Slice> slices;
  if (!message.Dump(&slices).ok()) return MessagePrefix(0);
  for (const grpc::Slice& slice : slices) {
    frame.append(reinterpret_cast<const char*>(slice.begin()), slice.size());
  }
  return frame;
}

// On the wire a unary call is a stream of one message, so one reactor serves every method. It runs
// one step at a time, by turns on gRPC's threads and the HTTP server's, and deletes itself.
class ForwardedCall : public grpc::ClientBidiReactor<grpc::ByteBuffer, grpc::ByteBuffer> {
 public:
  explicit ForwardedCall(std::shared_ptr<Responder> responder) : responder_(std::move(responder)) {}

  void Start(const std::shared_ptr<grpc::Channel>& channel, const GrpcWebRequest& request) {
    method_ = request.method;
    const grpc::Slice bytes(request.message);
    request_ = grpc::ByteBuffer(&bytes, 1);
    for (const auto& [name, value] : request.metadata) context_.AddMetadata(name, value);
    if (request.timeout) context_.set_deadline(std::chrono::system_clock::now() + *request.timeout);
    grpc::GenericStub(channel).PrepareBidiStreamingCall(&context_, method_, {}, this);
    responder_->OnClose([this] { context_.TryCancel(); });
    // Reads start outside gRPC's reactions, so the call is held open until one fails.
    AddHold();
    StartWriteLast(&request_, {});
    // In process, a unary reply is dropped unless a read is waiting when it is sent.
    StartRead(&reply_);
    StartCall();
  }

 private:
  void OnReadInitialMetadataDone(bool ok) override {
    const GrpcMetadata metadata = ok ? Copy(context_.GetServerInitialMetadata()) : GrpcMetadata();
    responder_->Post([this, headers = GrpcWebHeaders(metadata)] {
      responder_->BeginStream(headers, [this] {
        headers_sent_ = true;
        Relay();
      });
    });
  }

  void OnReadDone(bool ok) override {
    responder_->Post([this, ok] {
      read_ = ok;
      Relay();
    });
  }

  // Passes on the outcome of a read, once the headers have gone before it.
  void Relay() {
    if (!headers_sent_ || !read_) return;
    if (!*std::exchange(read_, std::nullopt)) return RemoveHold();
    responder_->Write(MessageFrame(reply_), [this] { StartRead(&reply_); });
  }

  void OnDone(const grpc::Status& status) override {
    responder_->Post([this, status] {
      responder_->EndStream(TrailerFrame(status.error_code(), status.error_message(),
                                         status.error_details(),
                                         Copy(context_.GetServerTrailingMetadata())));
      delete this;
    });
  }

  std::shared_ptr<Responder> responder_;
  std::string method_;  // gRPC keeps a pointer to it.
  grpc::ClientContext context_;
  grpc::ByteBuffer request_;
  grpc::ByteBuffer reply_;
  // Only the HTTP server's thread uses these two.
  bool headers_sent_ = false;
  std::optional<bool> read_;
};

}  // namespace

void ForwardCall(const std::shared_ptr<grpc::Channel>& channel, const GrpcWebRequest& request,
                 std::shared_ptr<Responder> responder) {
  (new ForwardedCall(std::move(responder)))->Start(channel, request);
}

}  // namespace pliant
