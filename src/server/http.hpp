#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace flexor::server {

using Headers = std::vector<std::pair<std::string, std::string>>;

/// Ends a request with that status, in the one error format.
class Problem : public std::runtime_error {
 public:
  Problem(int code, const std::string& detail, Headers more = {})
      : std::runtime_error(detail), status(code), headers(std::move(more)) {}
  int status;
  Headers headers;
};

struct Response {
  int status = 200;
  std::string type;
  std::string body;
  Headers headers;
};

/// As RFC 9457 has it. `errors` is a JSON array, or empty.
Response problem_response(const Problem& problem, std::string_view errors = {});
std::string_view reason_of(int status);

/// A request whose head has come. Its body is read only when it is asked for.
struct Request {
  std::string method;
  std::string target;
  /// By their names in lower case.
  std::map<std::string, std::string, std::less<>> headers;
  std::string peer;
  /// Throws Problem for one that is larger, too slow or malformed.
  std::function<std::string(std::size_t most_bytes)> read_body;

  std::string_view header(std::string_view name) const {
    const auto found = headers.find(name);
    return found == headers.end() ? std::string_view() : found->second;
  }
};

/// HTTP/1.1, with a thread for each connection and a deadline on every read and write.
class Listener {
 public:
  struct Options {
    /// `HOST:PORT`
    std::string address;
    /// PEM files; without them there is no TLS.
    std::string certificate;
    std::string key;
    /// Whether something else gives TLS, so that plain HTTP may leave this machine.
    bool behind_proxy = false;
  };

  /// Binds, and throws InputError where it cannot or must not.
  explicit Listener(const Options& options);
  /// Lets the requests in hand finish.
  ~Listener();

  std::string url() const;
  void start(std::function<Response(Request&)> answer);

 private:
  class Sockets;
  std::unique_ptr<Sockets> sockets_;
};

}  // namespace flexor::server
