#pragma once

#include <initializer_list>
#include <string>
#include <string_view>
#include <variant>

namespace pliant {

enum class LogLevel { kDebug, kInfo, kWarning, kError };
enum class LogFormat { kJson, kText };

struct LogField {
  const char* name;
  std::variant<std::string_view, double> value;  // An empty text is left out.
};

// One line, without its end. Whatever the fields hold, it is one JSON object or one line of
// name=value pairs, and anything that looks like a token's secret is blanked.
std::string FormatLogLine(LogFormat format, LogLevel level, std::string_view message,
                          std::initializer_list<LogField> fields);

// While it lives, Log writes to standard error, on a thread of its own: a reader that stalls loses
// lines and holds up no call. At other times nothing is logged.
class Logging {
 public:
  Logging(LogFormat format, LogLevel lowest);
  Logging(const Logging&) = delete;
  ~Logging();
};

bool IsLogged(LogLevel level);
void Log(LogLevel level, std::string_view message, std::initializer_list<LogField> fields = {});

}  // namespace pliant
