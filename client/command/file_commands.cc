#include <filesystem>

#include "client/command/calls.h"
#include "client/command/flags.h"
#include "client/command/output.h"

namespace pliant::client {
namespace {

absl::StatusOr<Report> DescribeFiles(const absl::StatusOr<v1::Session>& session) {
  RETURN_IF_ERROR(session.status());
  Report files = Report::array();
  for (const v1::SessionFile& file : session->files()) {
    files.push_back({{"path", file.path()}, {"size", file.size()}, {"sha256", file.sha256()}});
  }
  return Report{{"id", session->id()}, {"revision", session->revision()}, {"files", files}};
}

absl::StatusOr<Report> RunFilePut(const Client& client, const Arguments& arguments) {
  // A wrong id or too low a role should show before a long upload, not after it.
  ASSIGN_OR_RETURN(const v1::Session session, client.GetSession(arguments.session_id));
  if (session.info().role() == v1::ROLE_VIEWER) {
    return absl::PermissionDeniedError(
        "a viewer cannot add files: ask an owner to make you an editor");
  }
  ASSIGN_OR_RETURN(const v1::UploadResponse upload, client.UploadFile(arguments.file));
  auto request = RequestFor<v1::SetFilesRequest>(arguments);
  const std::string path = arguments.path.empty()
                               ? AsUtf8(std::filesystem::path(arguments.file).filename())
                               : arguments.path;
  (*request.mutable_uploads())[path] = upload.upload_id();
  return DescribeFiles(client.SetFiles(request));
}

absl::StatusOr<Report> RunFileGet(const Client& client, const Arguments& arguments) {
  auto request = RequestFor<v1::DownloadRequest>(arguments);
  request.set_path(arguments.path);
  ASSIGN_OR_RETURN(const uint64_t size, client.DownloadToFile(request, arguments.out));
  return Report{{"path", arguments.path}, {"size", size}};
}

absl::StatusOr<Report> RunFileRemove(const Client& client, const Arguments& arguments) {
  auto request = RequestFor<v1::SetFilesRequest>(arguments);
  request.add_remove(arguments.path);
  return DescribeFiles(client.SetFiles(request));
}

absl::StatusOr<Report> RunFileList(const Client& client, const Arguments& arguments) {
  return DescribeFiles(client.GetSession(arguments.session_id));
}

}  // namespace

void DeclareFileCommands(Syntax program) {
  Arguments& arguments = program.arguments();
  const Syntax file = program.Group("file", "Work with a session's uploaded files", "file list ID");
  const Syntax put = AddEdit(file, "put", "Upload a file to a session",
                             "file put ID gear.scad --as parts/gear.scad", RunFilePut);
  put.Word("FILE", arguments.file, "The file to send").Required();
  put.Text("--as", arguments.path, "Its path in the session; by default its name").Form("PATH");
  const Syntax get = AddOnSession(file, "get", "Download a file of a session",
                                  "file get ID parts/gear.scad -o gear.scad", RunFileGet);
  AddOut(get);
  const Syntax remove = AddEdit(file, "remove", "Remove a file from a session",
                                "file remove ID parts/gear.scad", RunFileRemove);
  for (const Syntax command : {get, remove}) {
    command.Text("PATH", arguments.path, "The file's path in the session").Required();
  }
  AddOnSession(file, "list", "List a session's files", "file list ID", RunFileList);
}

}  // namespace pliant::client
