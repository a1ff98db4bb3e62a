// Reads a file of presets, and saves to it what was read.

#include "server/language/presets.h"

#include "server/geometry/formats/text.h"
#include "server/language/openscad.h"
#include "tests/fuzz/target.h"

namespace pliant {
namespace {

FileSetPtr WithJson(std::string_view json) { return FileSet::Of({{"a.json", std::string(json)}}); }

void Run(std::string_view input) {
  static const auto kParsed = ParseOpenScad("a.scad", R"(n = 1; v = [1, 2]; s = "a"; b = true;)");
  const Program& program = **kParsed;
  const FileSetPtr files = WithJson(input);
  const std::vector<std::string> names = PresetNames(program, *files);
  const std::string name = names.empty() ? "p" : names.back();
  const auto values = ReadPreset(program, *files, name);
  if (!values.ok()) {
    const std::string message(values.status().message());
    FuzzRequire(message.starts_with("a.json") && RepairUtf8(message) == message,
                "an error names the file, in UTF-8");
    return;
  }
  const auto saved = WithPreset(program, *files, "saved", *values);
  FuzzRequire(saved.ok(), "a file that can be read can be added to");
  const auto back = ReadPreset(program, *WithJson(*saved), "saved");
  FuzzRequire(back.ok() && *back == *values, "values come back as they were saved");
  FuzzRequire(WithoutPreset(program, *WithJson(*saved), name).ok(), "other presets stay");
}

}  // namespace

std::vector<std::string> FuzzSeeds() {
  return {R"({"parameterSets": {"e": "", "p": {"n": "-1.5e2", "v": "[3, 4]", "s": "\u00e9\n",
              "b": "false", "old": "1"}}, "fileFormatVersion": "1"})",
          R"({"parameterSets": {"p": {"n": 2, "v": [3, 4.5], "s": null, "b": false}}})"};
}

}  // namespace pliant

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  pliant::Run(pliant::FuzzInput(data, size));
  return 0;
}
