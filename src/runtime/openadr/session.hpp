#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "protocol/openadr/ven.hpp"
#include "runtime/sender.hpp"
#include "runtime/service.hpp"

namespace flexor::runtime {

/// A VTN, as an operator has set it up.
struct Utility {
  Id id = 0;
  Id portfolio = 0;
  Id revision = 0;
  bool paused = false;
  std::string name;
  /// With no slash at its end.
  std::string url;
  /// Each is empty where it is not given.
  std::string token_url;
  std::string client_id;
  std::string client_secret;
  std::string scope;
  std::string authorities;
  std::string program;
  std::string client_name;
  Seconds poll{60};
  protocol::openadr::Terms terms;
  /// The options of the plan that each request gets, or null for none.
  Json plan;

  /// Of a row of `utilities`.
  explicit Utility(const Row& row);
};

/// For a query or a form.
std::string percent_encoded(std::string_view text);

/// Calls to one utility, with a token that is renewed as needed. Every failure is a TryLater.
class Session {
 public:
  Session(Utility own, std::function<bool()> must_stop)
      : utility(std::move(own)), must_stop_(std::move(must_stop)) {}

  /// Gives the answer, whatever its status.
  Reply call(const std::string& method, const std::string& path, const std::string& body = {});
  /// Nothing for an object that is not there, or no longer ours.
  std::optional<std::string> object(const std::string& path);
  /// Visits the pages of a list, until `visit` counts fewer on one than a page holds. The path ends in `?` or
  /// `&`.
  void pages(const std::string& path, const std::function<std::size_t(const std::string&)>& visit);

  bool must_stop() const { return must_stop_ && must_stop_(); }

  const Utility utility;

 private:
  Reply exchange(Outgoing outgoing) const;
  std::string token_url() const;
  void sign_in();

  std::function<bool()> must_stop_;
  std::string token_;
  std::chrono::steady_clock::time_point token_until_;
};

}  // namespace flexor::runtime
