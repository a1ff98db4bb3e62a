#include <regex>

#include "tests/deploy/cluster.h"
#include "tests/support/requests.h"

namespace pliant {
namespace {

// The groups of each match.
std::vector<std::vector<std::string>> Find(const std::string& text, const std::string& pattern) {
  const std::regex regex(pattern);
  std::vector<std::vector<std::string>> found;
  for (std::sregex_iterator match(text.begin(), text.end(), regex), end; match != end; ++match) {
    found.emplace_back(match->begin() + 1, match->end());
  }
  return found;
}

// Before anything has gone wrong, since `increase` misses the event that creates a counter.
TEST(MonitoringTest, EverySeriesThatIsAskedForIsServed) {
  Cluster cluster;
  OpenSession(client::Client(cluster.replica(0).address(), cluster.options()), Example("table"));
  const std::string& http = cluster.replica(0).http_address();
  ASSERT_TRUE(Eventually([&] { return Metric(http, "pliant_rpc_calls_total") > 0; }));
  const std::string served = Fetch("http://" + http + "/metrics").body +
                             Fetch("http://" + cluster.status_address() + "/metrics").body;

  for (const char* file : {"deploy/prometheus/alerts.yml", "deploy/grafana/dashboard.json"}) {
    const auto selectors =
        Find(ReadTestFile(file), R"(\b((?:pliant|process|haproxy)_\w+)(\{[^}]*\})?)");
    EXPECT_GE(selectors.size(), 10) << file;
    for (const auto& selector : selectors) {
      const auto samples = Find(served, "\n" + selector[0] + "([{ ].*)");
      EXPECT_FALSE(samples.empty()) << file << " names " << selector[0];
      for (const auto& matcher : Find(selector[1], R"((\w+)(=~|!~|!=|=)\\?"([^"\\]*))")) {
        // Prometheus adds these two.
        if (matcher[0] == "job" || matcher[0] == "instance") continue;
        const std::string label = matcher[0] + "=\"" + (matcher[1] == "=" ? matcher[2] + '"' : "");
        EXPECT_THAT(samples, testing::Contains(testing::ElementsAre(testing::HasSubstr(label))))
            << file << " names " << selector[0] << selector[1];
      }
    }
  }
}

// The flags of pliantd are the items of a list that read --NAME=VALUE.
std::vector<std::string> FlagsIn(const std::string& text) {
  std::vector<std::string> flags;
  for (const auto& groups : Find(text, R"(\n *- (--\S+))")) flags.push_back(groups[0]);
  return flags;
}

TEST(ContainerTest, TheServerTakesTheFlagsOfEverySetup) {
  const TemporaryFolder tls;
  WriteCertificate(tls.path());
  for (const std::string file :
       {"compose.yaml", "compose.tls.yaml", "compose.replicas.yaml", "kubernetes/replicas.yaml"}) {
    const auto flags = FlagsIn(std::regex_replace(ReadTestFile("deploy/" + file),
                                                  std::regex("=/tls"), "=" + tls.path().string()));
    ASSERT_GE(flags.size(), 3) << file;
    const Daemon daemon({.arguments = flags});
    const std::string scheme = file == "compose.tls.yaml" ? "https://" : "http://";
    EXPECT_EQ(
        Fetch(scheme + daemon.http_address() + "/readyz", {"--cacert", tls.path() / "chain.pem"})
            .status,
        200)
        << file;
  }
}

TEST(ContainerTest, HasMemoryForItsWorkersAndTimeToDrain) {
  for (const std::string file :
       {"compose.yaml", "compose.replicas.yaml", "kubernetes/replicas.yaml"}) {
    const std::string text = ReadTestFile("deploy/" + file);
    const auto number = [&](const std::string& before) {
      const auto found = Find(text, before + R"((\d+))");
      return found.empty() ? 0 : std::stod(found[0][0]);
    };
    // As many again may be rebuilding behind drags.
    const double workers = 2 * number("--workers=");
    const double each = number("job_memory_bytes=") / (1U << 30U);
    ASSERT_GT(workers * each, 0) << file;
    EXPECT_GE(number(R"((?:mem_limit|limits:\s+memory): )"), workers * each + 4) << file;
    EXPECT_GT(number("(?:stop_grace_period|terminationGracePeriodSeconds): "),
              number("--drain-delay-seconds=") + number("--drain-seconds="))
        << file;
  }
}

}  // namespace
}  // namespace pliant
