#pragma once

#include <map>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include "absl/functional/function_ref.h"
#include "client/client.h"
#include "client/file_bytes.h"
#include "client/shape_files.h"

namespace pliant::client {

using Diagnostics = google::protobuf::RepeatedPtrField<v1::Diagnostic>;

// A program, a mesh or a drawing on this machine's disk, which is sent with the files that it
// refers to. Those that do not fit a request are uploaded, each once.
class LocalShape {
 public:
  // Reads the file, and finds those whose names are written in it. `settings` has the values and
  // the preset. A file that is far past the server's limit is refused before it is sent.
  static absl::StatusOr<LocalShape> Open(const Client& client, const std::string& path,
                                         v1::InlineShape settings = {},
                                         ShapeFileOptions options = {});

  // Passes the shape to `call`, and does so again for as long as the server misses files that can
  // be sent. So the call must change nothing, and its response must have diagnostics. They, and a
  // failure, name files as the user knows them.
  template <typename Call>
  auto Send(Call call) {
    std::invoke_result_t<Call, v1::InlineShape> response;
    const absl::Status status = Repeat([&](v1::InlineShape shape) -> absl::StatusOr<Diagnostics*> {
      response = call(std::move(shape));
      if (!response.ok()) return response.status();
      if constexpr (requires { response->result(); }) {
        return response->mutable_result()->mutable_diagnostics();
      } else {
        return response->mutable_diagnostics();
      }
    });
    if (!status.ok()) response = status;
    return response;
  }

  // The shape with all its files, for a call that is made once, such as an edit. If the server may
  // miss a file, the shape is evaluated first, and `diagnostics` gets what that said.
  absl::StatusOr<v1::InlineShape> Complete(Diagnostics* diagnostics = nullptr);

  // Makes one session, at revision 1, that holds the shape and its files. `request` needs no shape.
  absl::StatusOr<v1::Session> CreateSession(v1::CreateSessionRequest request);

  // These put the user's paths in place of the server's, in what came of a call with that shape.
  absl::Status Localise(const absl::Status& failure) const;
  void Localise(Diagnostics& diagnostics) const;

 private:
  // A file that has been read. Its bytes are kept so that every attempt sends the same.
  struct Parcel {
    FileBytes bytes;
    std::string upload_id;
  };

  LocalShape(Client client, ShapeFiles files, v1::InlineShape settings, FileBytes bytes)
      : client_(std::move(client)),
        files_(std::move(files)),
        settings_(std::move(settings)),
        parcels_{{std::move(bytes)}} {}

  absl::Status Repeat(absl::FunctionRef<absl::StatusOr<Diagnostics*>(v1::InlineShape)> attempt);
  absl::StatusOr<v1::InlineShape> Pack();
  std::string WithShownPaths(const std::string& message) const;
  void Localise(v1::Diagnostic& diagnostic) const;

  Client client_;
  ShapeFiles files_;
  v1::InlineShape settings_;
  std::vector<Parcel> parcels_;               // In the order of the files.
  std::map<std::string, std::string> shown_;  // By the paths that were last sent.
};

}  // namespace pliant::client
