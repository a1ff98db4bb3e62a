#include "client/command/syntax.h"

#include <CLI/CLI.hpp>
#include <limits>

#include "client/command/output.h"

namespace pliant::client {

Flag Flag::Required() const { return Flag(option_->required()); }
Flag Flag::Needs(Flag other) const { return Flag(option_->needs(other.option_)); }
Flag Flag::Excludes(Flag other) const { return Flag(option_->excludes(other.option_)); }
Flag Flag::FromVariable(const std::string& name) const { return Flag(option_->envname(name)); }
Flag Flag::Form(const std::string& form) const { return Flag(option_->type_name(form)); }
Flag Flag::ShowDefault() const { return Flag(option_->capture_default_str()); }
Flag Flag::ShowDefault(const std::string& value) const { return Flag(option_->default_str(value)); }

Flag Flag::Within(int64_t least, int64_t most) const {
  return Flag(option_->check(CLI::Range(least, most).description("")));
}

Flag Flag::OneOf(const std::vector<std::string>& choices) const {
  return Flag(option_->check(CLI::IsMember(choices)));
}

std::optional<int> Syntax::Parse(int argc, char** argv, Arguments& arguments, Command& command,
                                 absl::FunctionRef<void(Syntax)> declare) {
  CLI::App app("Calls a Pliant server.", "pliant");
  app.require_subcommand(1)->fallthrough();
  app.set_version_flag("--version", "pliant " PLIANT_VERSION);
  declare({&app, &arguments, &command});
  CLI11_PARSE(app, argc, argv);
  return std::nullopt;
}

Syntax Syntax::Group(const std::string& name, const std::string& summary,
                     const std::string& example) const {
  CLI::App* group = app_->add_subcommand(name, summary);
  group->require_subcommand(1)->footer("Example: pliant " + example);
  return {group, arguments_, chosen_};
}

Syntax Syntax::Add(const std::string& name, const std::string& summary, const std::string& example,
                   Command command) const {
  CLI::App* added = app_->add_subcommand(name, summary);
  added->footer("Example: pliant " + example +
                "\nSee pliant --help for --server, --json and the other flags of every command.");
  added->callback([chosen = chosen_, command] { *chosen = command; });
  return {added, arguments_, chosen_};
}

Flag Syntax::Switch(const std::string& name, bool& on, const std::string& summary) const {
  return Flag(app_->add_flag(name, on, summary));
}

Flag Syntax::Word(const std::string& name, std::string& word, const std::string& summary) const {
  return Flag(app_->add_option(name, word, summary));
}

Flag Syntax::Text(const std::string& name, std::string& text, const std::string& summary) const {
  return Flag(app_->add_option(name, text, summary)->transform(AsUtf8));
}

Flag Syntax::Number(const std::string& name, int& number, const std::string& summary) const {
  return Flag(app_->add_option(name, number, summary)).Form("N");
}

Flag Syntax::Number(const std::string& name, uint32_t& number, const std::string& summary) const {
  return Flag(app_->add_option(name, number, summary)).Form("N");
}

Flag Syntax::Number(const std::string& name, std::optional<double>& number,
                    const std::string& summary) const {
  return Flag(app_->add_option(name, number, summary));
}

Flag Syntax::Number(const std::string& name, std::optional<int>& number,
                    const std::string& summary) const {
  return Flag(app_->add_option(name, number, summary))
      .Within(0, std::numeric_limits<int>::max())
      .Form("N");
}

Flag Syntax::Count(const std::string& name, std::optional<uint64_t>& count,
                   const std::string& summary) const {
  return Flag(app_->add_option(name, count, summary))
      .Within(1, std::numeric_limits<int64_t>::max())
      .Form("N");
}

Flag Syntax::List(const std::string& name, std::vector<std::string>& list,
                  const std::string& summary) const {
  return Each(
      name, [&list](const std::string& entry) { list.push_back(entry); }, summary);
}

Flag Syntax::Each(const std::string& name, const std::function<void(const std::string&)>& take,
                  const std::string& summary) const {
  // As whole strings, since CLI11 would split a value in brackets.
  return Flag(app_->add_option_function<std::string>(name, take, summary)->trigger_on_parse());
}

}  // namespace pliant::client
