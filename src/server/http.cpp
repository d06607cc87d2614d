// The only file with Asio and Beast, which are slow to compile.
#include "server/http.hpp"

#include <fmt/core.h>

#include <atomic>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/status.hpp>
#include <list>
#include <optional>
#include <thread>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "runtime/address.hpp"

namespace flexor::server {
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;
using namespace std::chrono_literals;
using Steady = std::chrono::steady_clock;
using Parser = http::request_parser<http::buffer_body>;

constexpr std::size_t most_connections = 256;
constexpr std::size_t most_from_one_peer = 64;
constexpr std::uint32_t head_bytes = 16'384;
constexpr std::size_t chunk_bytes = 262'144;
/// For a head to come, and for a body to start.
constexpr std::chrono::seconds patience = 15s;

/// Bodies must move at 20 kB a second.
Steady::time_point deadline_for(Steady::time_point start, std::size_t bytes) {
  return start + patience + std::chrono::milliseconds(bytes / 20);
}

/// The peer has gone, or was too slow.
struct Lost : std::exception {};

class Conversation {
 public:
  explicit Conversation(const std::atomic<bool>& ending) : ending_(ending) {}

  void take(tcp::socket accepted) {
    const tcp protocol = accepted.local_endpoint().protocol();
    socket_.assign(protocol, accepted.release());
    socket_.set_option(tcp::no_delay(true));
  }

  void run(asio::ssl::context* tls, const std::string& peer,
           const std::function<Response(Request&)>& answer) {
    if (tls != nullptr) {
      tls_.emplace(socket_, *tls);
      wait(Steady::now() + patience, [&](const auto& done) {
        tls_->async_handshake(asio::ssl::stream_base::server, [done](error_code error) { done(error, 0); });
      });
    }
    while (!ending_ && exchange(peer, answer)) {
    }
    // Closing with unread bytes would reset the connection, and the peer might lose our answer.
    socket_.shutdown(tcp::socket::shutdown_send);
    tls_.reset();
    for (const auto deadline = Steady::now() + 2s; Steady::now() < deadline; buffer_.clear())
      read_more(deadline);
  }

 private:
  template <class Start>
  std::size_t wait(Steady::time_point deadline, const Start& start, bool even_if_ending = false) {
    std::optional<error_code> result;
    std::size_t count = 0;
    start(std::function<void(error_code, std::size_t)>([&](error_code error, std::size_t bytes) {
      result = error;
      count = bytes;
    }));
    context_.restart();
    const Steady::time_point last_chance = Steady::now() + (even_if_ending ? 2s : 0s);
    while (!result) {
      context_.run_for(100ms);
      error_code ignored;
      if (!result && Steady::now() > (ending_ ? last_chance : deadline))
        socket_.close(ignored);  // NOLINT(bugprone-unused-return-value)
    }
    if (*result) throw Lost();
    return count;
  }

  void read_more(Steady::time_point deadline) {
    const asio::mutable_buffer room = buffer_.prepare(chunk_bytes / 4);
    buffer_.commit(wait(deadline, [&](const auto& done) {
      tls_ ? tls_->async_read_some(room, done) : socket_.async_read_some(room, done);
    }));
  }

  void write(std::string_view bytes) {
    const Steady::time_point start = Steady::now();
    for (std::size_t sent = 0; sent < bytes.size();) {
      const asio::const_buffer rest(bytes.data() + sent, bytes.size() - sent);
      sent += wait(
          deadline_for(start, sent),
          [&](const auto& done) {
            tls_ ? tls_->async_write_some(rest, done) : socket_.async_write_some(rest, done);
          },
          true);
    }
  }

  /// Hands the parser what has come, or waits for more.
  void feed(Parser& parser, Steady::time_point deadline) {
    error_code error = http::error::need_more;
    if (buffer_.size() > 0) buffer_.consume(parser.put(buffer_.data(), error));
    if (error == http::error::header_limit ||
        (error == http::error::need_more && buffer_.size() > head_bytes))
      throw Problem(431, "The request's head is too large.");
    if (error == http::error::need_more) return read_more(deadline);
    if (error && error != http::error::need_buffer)
      throw Problem(400, fmt::format("That is not HTTP: {}.", error.message()));
  }

  std::string read_body(Parser& parser, std::size_t most_bytes) {
    const auto refuse_above = [&](std::uint64_t bytes) {
      if (bytes > most_bytes)
        throw Problem(413, fmt::format("The body may have at most {} bytes.", readable_count(most_bytes)));
    };
    refuse_above(parser.content_length().value_or(0));
    if (!parser.is_done() && boost::beast::iequals(parser.get()[http::field::expect], "100-continue"))
      write("HTTP/1.1 100 Continue\r\n\r\n");
    std::string body;
    body.reserve(parser.content_length().value_or(0));
    std::vector<char> chunk(parser.is_done() ? 0 : chunk_bytes / 4);
    for (const Steady::time_point start = Steady::now(); !parser.is_done();) {
      parser.get().body() = {chunk.data(), chunk.size(), true};
      feed(parser, deadline_for(start, body.size()));
      body.append(chunk.data(), chunk.size() - parser.get().body().size);
      refuse_above(body.size());
    }
    return body;
  }

  static Request request_of(const Parser& parser, const std::string& peer) {
    Request request{std::string(parser.get().method_string()), std::string(parser.get().target()), {}, peer};
    for (const auto& field : parser.get()) {
      const std::string name = lower_case(std::string(field.name_string()));
      std::string& value = request.headers[name];
      value += fmt::format("{}{}",
                           value.empty()      ? ""
                           : name == "cookie" ? "; "
                                              : ", ",
                           std::string(field.value()));
    }
    // A proxy might part such requests otherwise than we do.
    if (request.headers.contains("transfer-encoding") &&
        (!parser.chunked() || request.headers.contains("content-length")))
      throw Problem(400, "The body's length is unclear.");
    return request;
  }

  /// Whether the connection stays open.
  bool exchange(const std::string& peer, const std::function<Response(Request&)>& answer) {
    Parser parser;
    parser.header_limit(head_bytes);
    parser.body_limit(std::numeric_limits<std::uint64_t>::max());
    Response response;
    bool keep = false, head_only = false;
    try {
      for (const auto deadline = Steady::now() + patience; !parser.is_header_done();) feed(parser, deadline);
      Request request = request_of(parser, peer);
      request.read_body = [&](std::size_t most_bytes) {
        try {
          return read_body(parser, most_bytes);
        } catch (const Lost&) {
          throw Problem(408, "The body did not come in time.");
        }
      };
      head_only = request.method == "HEAD";
      if (head_only) request.method = "GET";
      response = answer(request);
      keep = parser.is_done() && parser.keep_alive() && parser.get().version() == 11;
    } catch (const Problem& problem) {
      response = problem_response(problem);
    }
    std::string head = fmt::format("HTTP/1.1 {} {}\r\n", response.status, reason_of(response.status));
    if (response.status != 204) head += fmt::format("Content-Length: {}\r\n", response.body.size());
    if (!response.type.empty()) response.headers.emplace_back("Content-Type", response.type);
    if (!keep) response.headers.emplace_back("Connection", "close");
    for (const auto& [name, value] : response.headers)
      head += fmt::format("{}: {}\r\n", name, printable(value));
    write(head + "\r\n");
    if (!head_only) write(response.body);
    return keep;
  }

  const std::atomic<bool>& ending_;
  asio::io_context context_{1};
  tcp::socket socket_{context_};
  std::optional<asio::ssl::stream<tcp::socket&>> tls_;
  boost::beast::flat_buffer buffer_;
};

tcp::endpoint endpoint_of(asio::io_context& context, const std::string& address) {
  const auto [host, port] = runtime::listen_address(address);
  error_code error;
  const auto found =
      tcp::resolver(context).resolve(host, std::to_string(port), tcp::resolver::numeric_service, error);
  if (error)
    throw InputError({"--listen"}, fmt::format("{} is no address", in_quotes(address)),
                     "Give one such as 127.0.0.1:8080");
  return found.begin()->endpoint();
}

}  // namespace

std::string_view reason_of(int status) {
  if (status == 419) return "Authentication Timeout";  // UFTP's own
  const auto reason = http::obsolete_reason(http::int_to_status(status));
  return {reason.data(), reason.size()};
}

class Listener::Sockets {
 public:
  explicit Sockets(const Options& options) : behind_proxy_(options.behind_proxy) {
    const tcp::endpoint endpoint = endpoint_of(context_, options.address);
    if (options.certificate.empty() != options.key.empty())
      throw InputError({"--tls-cert"}, "it goes with --tls-key", "Give both");
    if (options.certificate.empty() && !endpoint.address().is_loopback() && !behind_proxy_) {
      throw InputError({"--listen"}, "passwords would cross the network in the clear",
                       "Add --tls-cert and --tls-key, or --behind-proxy if a proxy gives TLS");
    }
    if (!options.certificate.empty()) secure(options);
    try {
      acceptor_ = tcp::acceptor(context_, endpoint);
    } catch (const boost::system::system_error& error) {
      throw InputError({"--listen"},
                       fmt::format("{} cannot be used: {}", options.address, error.code().message()),
                       "Give another port");
    }
  }

  ~Sockets() {
    ending_ = true;
    context_.stop();
    if (accepting_.joinable()) accepting_.join();
    for (Guest& guest : guests_) guest.thread.join();
  }

  std::string url() const {
    const tcp::endpoint own = acceptor_.local_endpoint();
    const std::string host = own.address().to_string();
    return fmt::format("{}://{}:{}", tls_ ? "https" : "http",
                       own.address().is_v6() ? fmt::format("[{}]", host) : host, own.port());
  }

  void start(std::function<Response(Request&)> answer) {
    answer_ = std::move(answer);
    accept();
    accepting_ = std::thread([this] { context_.run(); });
  }

 private:
  struct Guest {
    std::string peer;
    std::thread thread;
    std::atomic<bool> gone = false;
  };

  void secure(const Options& options) {
    try {
      tls_.emplace(asio::ssl::context::tls_server);
      SSL_CTX_set_min_proto_version(tls_->native_handle(), TLS1_2_VERSION);
      tls_->use_certificate_chain_file(options.certificate);
      tls_->use_private_key_file(options.key, asio::ssl::context::pem);
    } catch (const boost::system::system_error& error) {
      throw InputError({"--tls-cert"}, fmt::format("it or its key cannot be used: {}", error.what()),
                       "Give PEM files that belong together");
    }
  }

  void accept() {
    acceptor_.async_accept([this](error_code error, tcp::socket socket) {
      try {
        if (error) std::this_thread::sleep_for(50ms);  // out of files, most likely
        if (!error) admit(std::move(socket));
      } catch (const std::exception&) {
        // It has gone already, or there is no thread or file for it. Closing it is all that can be done.
      }
      accept();
    });
  }

  void admit(tcp::socket socket) {
    guests_.remove_if([](Guest& guest) {
      if (!guest.gone) return false;
      guest.thread.join();
      return true;
    });
    const asio::ip::address address = socket.remote_endpoint().address();
    const std::string peer = address.to_string();
    const bool shared = behind_proxy_ || address.is_loopback();
    if (guests_.size() >= most_connections ||
        (!shared &&
         std::cmp_greater_equal(std::ranges::count(guests_, peer, &Guest::peer), most_from_one_peer)))
      return;
    auto conversation = std::make_unique<Conversation>(ending_);
    conversation->take(std::move(socket));
    std::list<Guest> one(1);
    one.front().peer = peer;
    one.front().thread = std::thread([this, &guest = one.front(), own = std::move(conversation)]() mutable {
      try {
        own->run(tls_ ? &*tls_ : nullptr, guest.peer, answer_);
      } catch (const std::exception&) {
        // The usual end: the peer has closed it.
      }
      own.reset();
      guest.gone = true;
    });
    guests_.splice(guests_.end(), one);
  }

  bool behind_proxy_;
  asio::io_context context_{1};
  tcp::acceptor acceptor_{context_};
  std::optional<asio::ssl::context> tls_;
  std::function<Response(Request&)> answer_;
  std::atomic<bool> ending_ = false;
  std::list<Guest> guests_;
  std::thread accepting_;
};

Listener::Listener(const Options& options) : sockets_(std::make_unique<Sockets>(options)) {}
Listener::~Listener() = default;
std::string Listener::url() const { return sockets_->url(); }
void Listener::start(std::function<Response(Request&)> answer) { sockets_->start(std::move(answer)); }

}  // namespace flexor::server
