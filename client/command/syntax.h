#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "client/command/commands.h"

// Declares commands and their flags. It stands before CLI11, which is slow to compile, so that each
// feature can declare its own.

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace pliant::client {

// A flag or a positional argument that has been declared.
class Flag {
 public:
  explicit Flag(CLI::Option* option) : option_(option) {}

  Flag Required() const;
  Flag Needs(Flag other) const;
  Flag Excludes(Flag other) const;
  Flag Within(int64_t least, int64_t most) const;
  Flag OneOf(const std::vector<std::string>& choices) const;
  Flag FromVariable(const std::string& name) const;

  // These are for the help.
  Flag Form(const std::string& form) const;
  Flag ShowDefault() const;
  Flag ShowDefault(const std::string& value) const;

 private:
  CLI::Option* option_;
};

// The program, a group of commands, or one command. A name without a dash is positional.
class Syntax {
 public:
  // Lets `declare` add to the program, then reads the command line into `arguments`. Returns an
  // exit code if there is no `command` to run, having printed the help or what is wrong.
  static std::optional<int> Parse(int argc, char** argv, Arguments& arguments, Command& command,
                                  absl::FunctionRef<void(Syntax)> declare);

  Arguments& arguments() const { return *arguments_; }

  // An example leaves out "pliant".
  Syntax Group(const std::string& name, const std::string& summary,
               const std::string& example) const;
  Syntax Add(const std::string& name, const std::string& summary, const std::string& example,
             Command command) const;

  Flag Switch(const std::string& name, bool& on, const std::string& summary) const;

  // The bytes as they were typed, as for a path.
  Flag Word(const std::string& name, std::string& word, const std::string& summary) const;
  // Made valid UTF-8, to be sent as a string.
  Flag Text(const std::string& name, std::string& text, const std::string& summary) const;

  Flag Number(const std::string& name, int& number, const std::string& summary) const;
  Flag Number(const std::string& name, uint32_t& number, const std::string& summary) const;
  Flag Number(const std::string& name, std::optional<double>& number,
              const std::string& summary) const;
  // From 0.
  Flag Number(const std::string& name, std::optional<int>& number,
              const std::string& summary) const;
  // From 1.
  Flag Count(const std::string& name, std::optional<uint64_t>& count,
             const std::string& summary) const;

  // These may be repeated.
  Flag List(const std::string& name, std::vector<std::string>& list,
            const std::string& summary) const;
  Flag Each(const std::string& name, const std::function<void(const std::string&)>& take,
            const std::string& summary) const;

 private:
  Syntax(CLI::App* app, Arguments* arguments, Command* chosen)
      : app_(app), arguments_(arguments), chosen_(chosen) {}

  CLI::App* app_;
  Arguments* arguments_;
  Command* chosen_;
};

}  // namespace pliant::client
