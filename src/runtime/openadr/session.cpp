#include "runtime/openadr/session.hpp"

#include <fmt/core.h>

#include <utility>

#include "core/text.hpp"
#include "protocol/openadr/wire.hpp"
#include "runtime/jobs.hpp"

namespace flexor::runtime {
namespace {

namespace adr = protocol::openadr;

constexpr std::size_t most_pages = 40;
constexpr std::size_t most_bytes = 4'000'000;

/// The scheme, host and port, with the slash after them.
std::string origin_of(const std::string& url) {
  const std::string closed = url + '/';
  return lower_case(closed.substr(0, closed.find('/', closed.find("//") + 2) + 1));
}

const std::string& body_of(const Reply& reply, std::string_view asked) {
  if (reply.status != 200) throw TryLater(fmt::format("{} answered {}", asked, reply.status));
  return reply.body;
}

template <class Read>
auto understood(std::string_view asked, const Read& read) {
  try {
    return read();
  } catch (const InputError& error) {
    throw TryLater(fmt::format("In the answer of {}, {}", asked, error.diagnostics().front().message));
  }
}

}  // namespace

Utility::Utility(const Row& row)
    : id(row["id"].integer()),
      portfolio(row["portfolio"].integer()),
      revision(row["revision"].integer()),
      paused(row["paused"].integer() == 1),
      client_secret(row["client_secret"].text()) {
  const Json settings = Json::parse(row["settings"].text());
  const auto text = [&](const char* key) {
    return settings[key].is_null() ? "" : settings[key].get<std::string>();
  };
  name = text("name");
  url = text("url");
  while (url.ends_with('/')) url.pop_back();
  token_url = text("token_url");
  client_id = text("client_id");
  scope = text("scope");
  authorities = text("authorities");
  program = text("program");
  client_name = text("client_name");
  poll = Seconds(settings["poll_seconds"].get<int>());
  plan = settings["plan"];
  settings["zones"].get_to(terms.zones);
  settings["level_kw"].get_to(terms.level_kw);
  terms.ahead = std::chrono::hours(settings["ahead_hours"].get<int>());
  if (const std::string means = text("positive_means"); !means.empty())
    terms.positive_means = means == "reduce" ? portfolio::Need::reduce : portfolio::Need::increase;
}

std::string percent_encoded(std::string_view text) {
  std::string encoded;
  for (const unsigned char c : text) {
    const bool plain = (c >= '0' && c <= '9') || ((c | 0x20) >= 'a' && (c | 0x20) <= 'z') || c == '-' ||
                       c == '_' || c == '.';
    encoded += plain ? std::string(1, static_cast<char>(c)) : fmt::format("%{:02X}", c);
  }
  return encoded;
}

Reply Session::exchange(Outgoing outgoing) const {
  if (must_stop()) throw TryLater("The server is stopping");
  outgoing.headers.emplace_back("Accept: application/json");
  outgoing.authorities = utility.authorities;
  outgoing.most_bytes = most_bytes;
  outgoing.must_stop = must_stop_;
  return send(outgoing);
}

std::string Session::token_url() const {
  if (!utility.token_url.empty()) return utility.token_url;
  const Reply reply = exchange({.method = "GET", .url = utility.url + "/auth/server"});
  if (reply.status == 404) return utility.url + "/auth/token";
  std::string named =
      understood("/auth/server", [&] { return adr::read_token_url(body_of(reply, "/auth/server")); });
  // The secret goes nowhere that an operator has not named.
  if (origin_of(named) != origin_of(utility.url)) {
    throw TryLater(
        fmt::format("The utility has its tokens at another host, {}. If that is right, give it as token_url",
                    shortened(printable(named), 300)));
  }
  return named;
}

void Session::sign_in() {
  std::string form = fmt::format("grant_type=client_credentials&client_id={}&client_secret={}",
                                 percent_encoded(utility.client_id), percent_encoded(utility.client_secret));
  if (!utility.scope.empty()) form += fmt::format("&scope={}", percent_encoded(utility.scope));
  const Reply reply = exchange(
      {.url = token_url(), .headers = {"Content-Type: application/x-www-form-urlencoded"}, .body = form});
  if (reply.status == 400 || reply.status == 401)
    throw TryLater("The utility gave no token. Check client_id, client_secret and scope");
  const adr::Token token = understood("the token's address",
                                      [&] { return adr::read_token(body_of(reply, "The token's address")); });
  token_ = token.text;
  token_until_ = std::chrono::steady_clock::now() + token.life * 9 / 10;
}

Reply Session::call(const std::string& method, const std::string& path, const std::string& body) {
  const auto attempt = [&] {
    Outgoing outgoing{.method = method, .url = utility.url + path, .body = body};
    if (!body.empty()) outgoing.headers.emplace_back("Content-Type: application/json");
    if (!token_.empty()) outgoing.headers.push_back(fmt::format("Authorization: Bearer {}", token_));
    return exchange(std::move(outgoing));
  };
  if (utility.client_id.empty()) return attempt();
  if (std::chrono::steady_clock::now() < token_until_) {
    // VTNs answer a token that they no longer know with either status.
    if (Reply reply = attempt(); reply.status != 401 && reply.status != 403) return reply;
  }
  token_until_ = {};
  sign_in();
  return attempt();
}

std::optional<std::string> Session::object(const std::string& path) {
  const Reply reply = call("GET", path);
  if (reply.status == 404 || reply.status == 403) return std::nullopt;
  return body_of(reply, path);
}

void Session::pages(const std::string& path, const std::function<std::size_t(const std::string&)>& visit) {
  const std::string list = path.substr(0, path.find('?'));
  for (std::size_t page = 0; page < most_pages; ++page) {
    const Reply reply =
        call("GET", fmt::format("{}skip={}&limit={}", path, page * adr::page_size, adr::page_size));
    if (understood(list, [&] { return visit(body_of(reply, list)); }) < adr::page_size) return;
  }
  throw TryLater(fmt::format("{} lists {} or more", list, readable_count(most_pages * adr::page_size)));
}

}  // namespace flexor::runtime
