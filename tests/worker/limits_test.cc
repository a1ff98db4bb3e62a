#include "tests/support/limits.h"

#include <set>

#include "absl/strings/str_cat.h"
#include "tests/support/files.h"
#include "tests/support/status.h"

namespace pliant {
namespace {

auto Invalid(const std::string& text) {
  return FailsWith(absl::StatusCode::kInvalidArgument, text);
}

TEST(LimitTable, SetsEachFieldByItsNameUpToItsHighest) {
  std::set<const int64_t*> fields;
  Limits limits;
  for (const LimitInfo& limit : LimitTable()) {
    fields.insert(&(limits.*limit.field));
    EXPECT_LE(Limits().*limit.field, limit.highest) << limit.name;
    for (const int64_t value : {int64_t{1}, limit.highest}) {
      Must(ParseLimit(absl::StrCat(limit.name, "=", value), limits));
      EXPECT_EQ(limits.*limit.field, value);
    }
    EXPECT_THAT(ParseLimit(absl::StrCat(limit.name, "=", limit.highest + 1), limits),
                Invalid(absl::StrCat("from 1 to ", limit.highest)));
  }
  EXPECT_EQ(fields.size(), sizeof(Limits) / sizeof(int64_t));
}

TEST(LimitTable, RefusesWhatIsNoWholeNumberAndChangesNothing) {
  Limits limits;
  for (const char* text : {"drags", "drags=", "drags=0", "drags=-1", "drags=1.5", "drags=1e3",
                           "drags=2k", "drags=99999999999999999999"}) {
    EXPECT_THAT(ParseLimit(text, limits), Invalid("give drags=N")) << text;
  }
  EXPECT_THAT(ParseLimit("drag\n=1", limits),
              Invalid(R"(no limit "drag\n"; there are source_bytes,)"));
  EXPECT_EQ(limits.drags, Limits().drags);
}

TEST(LimitTable, ARefusalGivesTheValueAndTheName) {
  const ScopedLimit limit(&Limits::upload_bytes, 5);
  EXPECT_EQ(OverLimit("the upload is over", &Limits::upload_bytes),
            absl::ResourceExhaustedError("the upload is over the limit of 5 bytes (upload_bytes)"));
}

TEST(LimitTable, IsTheOneInTheManual) {
  std::string table = "| Name | Default | Highest | Unit | Bounds |\n|---|---:|---:|---|---|\n";
  for (const LimitInfo& limit : LimitTable()) {
    absl::StrAppend(&table, "| `", limit.name, "` | ", Limits().*limit.field, " | ", limit.highest,
                    " | ", limit.unit, " | ", limit.description, " |\n");
  }
  EXPECT_NE(ReadTestFile("docs/limits.md").find(table + "\n"), std::string::npos)
      << "docs/limits.md should hold:\n"
      << table;
}

}  // namespace
}  // namespace pliant
