#pragma once

#include <string>

#include "server/metrics.hpp"
#include "server/rate_limit.hpp"
#include "server/route.hpp"

namespace flexor::server {

constexpr std::string_view session_cookie = "flexor_session";
/// What a browser's writes must carry beside that cookie.
std::string csrf_of(std::string_view cookie);

/// All that stands between a request and its route: rate, caller, role, size and shape; and then its errors.
class Gate {
 public:
  struct Options {
    bool tls = false;
    bool behind_proxy = false;
    /// For each user, and for each address that has none.
    double requests_per_second = 100;
    std::size_t upload_bytes = 256'000'000;
  };

  Gate(runtime::Service& service, const Options& options);
  Response answer(Request& request);

 private:
  const Route& match(const Request& request, std::map<std::string, std::string, std::less<>>& path) const;
  void admit(Call& call);
  void read_input(Call& call) const;
  Response pass(Request& request, std::string& label);
  Response failure(const std::string& label) const;

  runtime::Service& service_;
  Options options_;
  Routes routes_;
  Metrics metrics_;
  RateLimit requests_;
  /// Wrong passwords: ten and then two a minute for a name from one address, and five times that for any
  /// names.
  RateLimit guesses_{2.0 / 60, 10};
  RateLimit guesses_of_address_{10.0 / 60, 50};
};

}  // namespace flexor::server
