#pragma once

#include <string>
#include <string_view>
#include <tuple>
#include <utility>

#include "server/geometry/status_macros.h"
#include "server/worker/jobs.h"
#include "server/worker/records.h"
#include "server/worker/workers.h"

// Jobs that are one function from records to a record.

namespace pliant::worker {

class AnyProcedure {
 public:
  std::string_view kind() const { return kind_; }

  // The worker's end.
  virtual absl::StatusOr<std::string> Serve(const JobContext& context) const = 0;

 protected:
  constexpr explicit AnyProcedure(std::string_view kind) : kind_(kind) {}
  ~AnyProcedure() = default;

 private:
  std::string_view kind_;
};

template <typename Signature>
class Procedure;

// Each must be in the table of jobs.cc.
template <typename Result, typename... Arguments>
class Procedure<Result(Arguments...)> final : public AnyProcedure {
 public:
  // The arguments are the worker's own copies, which the body may use up.
  using Body = absl::StatusOr<Result> (*)(const JobContext&, Arguments&...);

  // `stage` is what the job's progress says.
  constexpr Procedure(std::string_view kind, const char* stage, Body body)
      : AnyProcedure(kind), stage_(stage), body_(body) {}

  // Runs it in a worker. Fails as the body and Workers::Run do.
  absl::StatusOr<Result> operator()(Workers& workers, const JobOptions& job,
                                    const Arguments&... arguments) const {
    Writer writer;
    (Save(writer, arguments), ...);
    const std::string input = writer.Take();
    ASSIGN_OR_RETURN(const std::string bytes, workers.Run({std::string(kind()), "", input}, job));
    Reader reader(bytes);
    Result result;
    if (!Load(reader, result) || !reader.done()) return Garbled();
    return result;
  }

  absl::StatusOr<std::string> Serve(const JobContext& context) const override {
    std::tuple<Arguments...> arguments;
    {
      ASSIGN_OR_RETURN(const FileSet::Bytes input, context.input());
      Reader reader(*input);
      const auto load = [&](Arguments&... each) { return (Load(reader, each) && ...); };
      if (!std::apply(load, arguments)) return Garbled();
    }
    if (context.progress) context.progress({stage_});
    const auto run = [&](Arguments&... each) { return body_(context, each...); };
    ASSIGN_OR_RETURN(const Result result, std::apply(run, arguments));
    Writer writer;
    Save(writer, result);
    return writer.Take();
  }

 private:
  const char* stage_;
  Body body_;
};

}  // namespace pliant::worker
