#include "server/rpc/log.h"

#include <spdlog/async.h>
#include <spdlog/sinks/stdout_sinks.h>

#include <array>
#include <memory>
#include <nlohmann/json.hpp>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"

namespace pliant {
namespace {

constexpr std::array kLevelNames = {"debug", "info", "warning", "error"};

struct Output {
  LogFormat format;
  LogLevel lowest;
  std::shared_ptr<spdlog::details::thread_pool> thread;
  std::shared_ptr<spdlog::logger> logger;
};
std::unique_ptr<Output> output;

// Someone may paste a secret where a name or an id belongs.
std::string WithoutSecrets(std::string text) {
  constexpr std::string_view kPrefix = "pliant_";
  for (size_t at = 0; (at = text.find(kPrefix, at)) != std::string::npos;) {
    at += kPrefix.size();
    const size_t end = std::min(text.find_first_not_of("0123456789abcdef", at), text.size());
    if (end - at >= 16) text.replace(at, end - at, "[hidden]");
  }
  return text;
}

// In ASCII, so that no character of it can drive a terminal.
std::string JsonString(std::string_view text) {
  return nlohmann::json(text).dump(-1, ' ', true, nlohmann::json::error_handler_t::replace);
}

}  // namespace

std::string FormatLogLine(LogFormat format, LogLevel level, std::string_view message,
                          std::initializer_list<LogField> fields) {
  const bool json = format == LogFormat::kJson;
  const std::string time =
      absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ", absl::Now(), absl::UTCTimeZone());
  const char* level_name = kLevelNames[static_cast<int>(level)];
  std::string line = json ? absl::StrCat(R"({"time":")", time, R"(","level":")", level_name,
                                         R"(","message":)", JsonString(message))
                          : absl::StrCat(time, " ", level_name, " ", JsonString(message));
  for (const auto& [name, value] : fields) {
    const auto* text = std::get_if<std::string_view>(&value);
    if (text != nullptr && text->empty()) continue;
    absl::StrAppend(&line, json ? ",\"" : " ", name, json ? "\":" : "=",
                    text != nullptr ? JsonString(*text) : absl::StrCat(std::get<double>(value)));
  }
  if (json) line += '}';
  return WithoutSecrets(std::move(line));
}

Logging::Logging(LogFormat format, LogLevel lowest) {
  const auto thread = std::make_shared<spdlog::details::thread_pool>(8192, 1);
  const auto logger = std::make_shared<spdlog::async_logger>(
      "pliantd", std::make_shared<spdlog::sinks::stderr_sink_mt>(), thread,
      spdlog::async_overflow_policy::overrun_oldest);
  logger->set_pattern("%v");
  output = std::make_unique<Output>(Output{format, lowest, thread, logger});
}

Logging::~Logging() { output.reset(); }

bool IsLogged(LogLevel level) { return output && level >= output->lowest; }

void Log(LogLevel level, std::string_view message, std::initializer_list<LogField> fields) {
  if (!IsLogged(level)) return;
  const std::string line = FormatLogLine(output->format, level, message, fields);
  output->logger->log(spdlog::level::info, spdlog::string_view_t(line));
}

}  // namespace pliant
