#pragma once

#include <sstream>
#include <string>
#include <vector>

#include "tests/support/process.h"

// Looking at a server from outside, with the tools of an operator.

namespace pliant {

// The standard output of a program that must succeed.
inline std::string OutputOf(const std::string& program, const std::vector<std::string>& arguments) {
  Process process(program, arguments);
  std::string output = process.ReadRest();
  if (process.Wait() != 0) throw std::runtime_error(program + " said: " + process.Errors());
  return output;
}

struct HttpReply {
  int status = 0;  // 0 if there was none.
  std::string body;
};

// Asks with curl. `flags` are curl's.
inline HttpReply Fetch(const std::string& url, std::vector<std::string> flags = {}) {
  flags.insert(flags.end(), {"--silent", "--noproxy", "*", "--max-time", "90", "--path-as-is",
                             "--write-out", "%{stderr}%{http_code}", url});
  Process curl("/usr/bin/curl", flags);
  std::string body = curl.ReadRest();
  curl.Wait();
  return {.status = std::stoi(curl.Errors()), .body = std::move(body)};
}

// The sum of the samples at ADDRESS/metrics that are called `name` and hold each of `parts`.
inline double Metric(const std::string& address, const std::string& name,
                     const std::vector<std::string>& parts = {}) {
  const HttpReply reply = Fetch("http://" + address + "/metrics");
  if (reply.status != 200) throw std::runtime_error("no metrics at " + address);
  std::istringstream text(reply.body);
  double sum = 0;
  for (std::string line; std::getline(text, line);) {
    const auto holds = [&](const std::string& part) { return line.find(part) != line.npos; };
    if (line.substr(0, line.find_first_of("{ ")) == name && std::ranges::all_of(parts, holds)) {
      sum += std::stod(line.substr(line.rfind(' ')));
    }
  }
  return sum;
}

// Writes chain.pem and key.pem for 127.0.0.1, self-signed.
inline void WriteCertificate(const std::filesystem::path& folder) {
  OutputOf("/usr/bin/openssl",
           {"req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes",
            "-subj", "/CN=pliant", "-addext", "subjectAltName=IP:127.0.0.1", "-keyout",
            folder / "key.pem", "-out", folder / "chain.pem"});
}

}  // namespace pliant
