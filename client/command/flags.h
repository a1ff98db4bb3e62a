#pragma once

#include <string>

#include "client/command/syntax.h"

// The flags that commands of several features take.

namespace pliant::client {

// FILE, and what else is sent with it.
void AddFiles(Syntax command);
// -P and -D.
void AddValues(Syntax command);
// Both of those.
void AddShape(Syntax command);

// Each returns -o.
Flag AddMeshExport(Syntax command, const std::string& further_formats = "");
Flag AddExport(Syntax command);
Flag AddOut(Syntax command);

Flag AddPoint(Syntax command, const std::string& name, std::string& point,
              const std::string& summary);

// A command whose first argument is a session.
Syntax AddOnSession(Syntax group, const std::string& name, const std::string& summary,
                    const std::string& example, Command command);
// One that makes a revision.
Syntax AddEdit(Syntax group, const std::string& name, const std::string& summary,
               const std::string& example, Command command);

// A command that takes FILE in `files`, and ID in `sessions`. `example` is what follows those, and
// `declare` adds the flags of both. With an `edit` summary, the second makes a revision.
struct Twins {
  std::string name;
  std::string summary;
  std::string file;  // For the example.
  std::string example;
  Command command;
  std::string edit;
  std::string group;  // For the example, if they are in one.
};
void AddTwins(Syntax files, Syntax sessions, const Twins& twins,
              absl::FunctionRef<void(Syntax)> declare);

void AddCageSwitch(Syntax command);

// --size, --eye, --look-at, --up and --orthographic. Returns --eye.
Flag AddCamera(Syntax command, const std::string& eye_summary);

// -o, for a table of numbers.
void AddTableOut(Syntax command, const std::string& content);

}  // namespace pliant::client
