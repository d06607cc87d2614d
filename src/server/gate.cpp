#include "server/gate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <system_error>

#include "core/text.hpp"
#include "runtime/excerpts.hpp"
#include "runtime/jobs.hpp"
#include "runtime/secrets.hpp"
#include "server/openapi.hpp"

namespace flexor::server {

void add_link_routes(Routes& routes);
void add_utility_routes(Routes& routes);
void add_member_system_routes(Routes& routes);
void add_vtn_routes(Routes& routes);
void add_uftp_routes(Routes& routes);

namespace {

constexpr std::size_t npos = std::string_view::npos;
using PathValues = std::map<std::string, std::string, std::less<>>;

bool fits(std::string_view pattern, std::string_view path, PathValues& values) {
  values.clear();
  for (std::size_t open = 0; (open = pattern.find('{')) != npos;) {
    if (!path.starts_with(pattern.substr(0, open))) return false;
    path.remove_prefix(open);
    const std::string_view name = pattern.substr(open + 1, pattern.find('}') - open - 1);
    pattern.remove_prefix(open + name.size() + 2);
    const std::string_view value =
        name == "name" ? path : path.substr(0, path.find_first_not_of("0123456789"));
    if (value.empty() || (name != "name" && value.size() > 15)) return false;
    values.emplace(name, decoded(value));
    path.remove_prefix(value.size());
  }
  return pattern == path;
}

std::string_view cookie_of(std::string_view cookies) {
  while (!cookies.empty()) {
    const std::string_view cookie = cookies.substr(0, cookies.find(';')), pair = trimmed(cookie);
    if (pair.substr(0, pair.find('=')) == session_cookie) return pair.substr(pair.find('=') + 1);
    cookies.remove_prefix(std::min(cookies.size(), cookie.size() + 1));
  }
  return {};
}

Json query_of(const Route& route, std::string_view target) {
  Json query = Json::object();
  for (const auto& [name, text] :
       fields_of(target.find('?') == npos ? "" : target.substr(target.find('?') + 1))) {
    const auto field = std::ranges::find(route.query, name, &Field::name);
    const bool is_text = field == route.query.end() || field->type == Type::text || field->type == Type::time;
    const Json value = is_text || text.size() > 30 ? Json(text) : Json::parse(text, nullptr, false);
    query[name] = value.is_discarded() ? Json(text) : value;
  }
  try {
    check({"", route.query}, query);
  } catch (const InputError& error) {
    throw Problem(400, fmt::format("In the query: {}", shortened(error.what(), 1000)));
  }
  return query;
}

/// A form's boundary is new each time that it is sent.
std::string fingerprint_of(const Call& call) {
  std::string parts = fmt::format("{} {}\n", call.request.method, call.request.target);
  if (call.media_type == "multipart/form-data") {
    const Form form = parse_form(call.request.header("content-type"), call.bytes);
    for (const auto* own : {&form.fields, &form.files}) {
      for (const auto& [name, content] : *own) parts += runtime::hash_of(name) + runtime::hash_of(content);
    }
  } else if (call.body.is_object() &&
             (call.body.contains("password") || call.body.contains("new_password"))) {
    // A quick hash of a password could be guessed at.
    Json rest = call.body;
    rest.erase("password");
    rest.erase("new_password");
    parts += runtime::dumped(rest);
  } else {
    parts += runtime::hash_of(call.bytes);
  }
  return runtime::hash_of(parts);
}

void add_guards(Response& response, bool secure) {
  const auto add = [&](const char* name, const char* value) {
    if (std::ranges::count(response.headers, name, &Headers::value_type::first) == 0)
      response.headers.emplace_back(name, value);
  };
  add("Content-Security-Policy",
      "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'self'; frame-ancestors "
      "'none'; object-src 'none'");
  add("X-Content-Type-Options", "nosniff");
  add("Referrer-Policy", "no-referrer");
  add("Cache-Control", "no-store");
  if (secure) add("Strict-Transport-Security", "max-age=31536000");
}

}  // namespace

std::string csrf_of(std::string_view cookie) { return runtime::hash_of(fmt::format("csrf {}", cookie)); }

Gate::Gate(runtime::Service& service, const Options& options)
    : service_(service),
      options_(options),
      requests_(options.requests_per_second, 5 * options.requests_per_second) {
  for (const auto add : {add_user_routes, add_token_routes, add_portfolio_routes, add_member_routes,
                         add_reading_routes, add_request_routes, add_plan_routes, add_settlement_routes,
                         add_link_routes, add_job_routes, add_utility_routes, add_member_system_routes,
                         add_vtn_routes, add_uftp_routes, add_status_routes, add_console_routes})
    add(routes_);
  routes_.push_back(
      {.method = "GET",
       .path = "/metrics",
       .summary = "Metrics for Prometheus",
       .roles = staff,
       .gives_file = "text/plain",
       .outside_api = true,
       .handle = [this](Call&) {
         return Response{200, "text/plain; version=0.0.4; charset=utf-8", metrics_.text(service_)};
       }});
  const auto document = std::make_shared<std::string>();
  routes_.push_back({.method = "GET",
                     .path = "/openapi.json",
                     .summary = "This document",
                     .gives_file = "application/json",
                     .handle = [document](Call&) {
                       return Response{200, "application/json", *document};
                     }});
  for (Route& route : routes_) {
    if (!route.lists) continue;
    route.query.push_back(
        Field{"limit", Type::integer, "The most items on a page; 50 by default"}.or_none().within(1, 1000));
    route.query.push_back(Field{"cursor", Type::text, "The `next` of the page before"}.or_none());
  }
  *document = openapi_of(routes_).dump(1);
}

const Route& Gate::match(const Request& request, PathValues& path) const {
  const std::string_view whole = std::string_view(request.target).substr(0, request.target.find('?'));
  std::vector<std::string_view> allowed;
  for (const Route& route : routes_) {
    if (!route.outside_api && !whole.starts_with(api)) continue;
    if (!fits(route.path, whole.substr(route.outside_api ? 0 : api.size()), path)) continue;
    if (route.method == request.method) return route;
    allowed.push_back(route.method);
  }
  if (allowed.empty()) throw Problem(404, "There is no such address. /api/v1/openapi.json lists them.");
  throw Problem(405, "That address does not take this method.",
                {{"Allow", fmt::format("{}", fmt::join(allowed, ", "))}});
}

void Gate::admit(Call& call) {
  const Request& request = call.request;
  call.count_guess = [this, &request](std::string_view name) {
    guesses_.take(fmt::format("{} {}", request.peer, name));
    guesses_of_address_.take(request.peer);
  };
  call.guessed_right = [this, &request](std::string_view name) {
    guesses_.take(fmt::format("{} {}", request.peer, name), -1);
    guesses_of_address_.take(request.peer, -1);
  };
  if (call.route.roles.empty()) return;
  const std::string_view authorization = request.header("authorization");
  const bool bearer = lower_case(authorization.substr(0, 7)) == "bearer ";
  call.credential = bearer ? trimmed(authorization.substr(7)) : cookie_of(request.header("cookie"));
  const std::optional<runtime::User> user =
      call.credential.empty()
          ? std::nullopt
          : call.read([&](Connection& db) { return runtime::user_with_token(db, call.credential); });
  if (!user) throw Problem(401, "Sign in, or send a valid token.", {{"WWW-Authenticate", "Bearer"}});
  call.user = *user;
  // A known caller has its own limit, and does not use up that of others at its address.
  requests_.take(request.peer, -1);
  requests_.take(fmt::format("user {}", user->id));
  if (std::ranges::count(call.route.roles, user->role) == 0)
    throw Problem(403, fmt::format("The role {} may not do that.", name_of(user->role)));
  if (!bearer && request.method != "GET" &&
      !runtime::same_secret(request.header("x-csrf-token"), csrf_of(call.credential)))
    throw Problem(403, "The header X-CSRF-Token is missing or wrong.");
}

void Gate::read_input(Call& call) const {
  constexpr std::size_t most_json_bytes = 64'000'000;
  const Route& route = call.route;
  const std::string_view type = call.request.header("content-type");
  call.media_type = lower_case(trimmed(type.substr(0, type.find(';'))));
  const bool is_json = call.media_type == "application/json" && route.takes != nullptr;
  if (!route.foreign) call.query = query_of(route, call.request.target);
  call.bytes = call.request.read_body(!route.is_upload ? route.most_bytes
                                      : is_json        ? std::min(options_.upload_bytes, most_json_bytes)
                                                       : options_.upload_bytes);
  if (route.foreign) return;
  const auto takes = [&](std::string_view own) { return own == "*/*" || own == call.media_type; };
  if (route.takes != nullptr && (is_json || (call.bytes.empty() && route.also_takes.empty()))) {
    call.body = call.bytes.empty() ? Json::object() : parse_json(call.bytes);
    if (route.takes_list) call.body = Json::object({{"items", std::move(call.body)}});
    check(route.takes_list ? Shape{"", {Field{"items", Type::list, "The body is a list"}.of(*route.takes)}}
                           : *route.takes,
          call.body);
    if (route.takes_list) call.body = Json(std::move(call.body["items"]));
  } else if (!call.bytes.empty() && (route.takes != nullptr || !route.also_takes.empty()) &&
             std::ranges::none_of(route.also_takes, takes)) {
    std::vector<std::string_view> types = route.also_takes;
    if (route.takes != nullptr) types.emplace_back("application/json");
    throw Problem(415, fmt::format("The Content-Type must be {}.", fmt::join(types, " or ")));
  }
  const std::string_view key = call.request.header("idempotency-key");
  if (key.empty() || route.method == "GET" || route.roles.empty()) return;
  if (key.size() > 200 || std::ranges::any_of(key, [](char letter) { return letter < ' ' || letter > '~'; }))
    throw Problem(400, "An Idempotency-Key has at most 200 letters of ASCII.");
  call.fingerprint = fingerprint_of(call);
  call.read([&](Connection& db) { call.look_for_earlier_answer(db); });
}

Response Gate::pass(Request& request, std::string& label) {
  // Only the last hop is the proxy's word; those before it are the client's.
  if (const std::string_view hops = request.header("x-forwarded-for"); options_.behind_proxy && !hops.empty())
    request.peer = fmt::format("via {}", shortened(trimmed(hops.substr(hops.rfind(',') + 1)), 50));
  requests_.take(request.peer);
  PathValues path;
  const Route& route = match(request, path);
  label = fmt::format("{} {}", route.method, route.path);
  Call call{.service = service_,
            .route = route,
            .request = request,
            .secure = options_.tls || options_.behind_proxy,
            .path = std::move(path)};
  admit(call);
  read_input(call);
  return route.handle(call);
}

Response Gate::failure(const std::string& label) const {
  const Problem full(507, "The disk is full, and nothing was stored. Make room, and try again.");
  Problem problem(500, "Something went wrong, and nothing was stored. The server's log says more.");
  std::string cause;
  try {
    throw;
  } catch (const Repeated& repeated) {
    return repeated.response;
  } catch (const Problem& own) {
    return problem_response(own);
  } catch (const runtime::Refusal& refusal) {
    return problem_response({refusal.kind == runtime::Refusal::Kind::missing ? 404 : 409, refusal.what()});
  } catch (const runtime::FaultyUpload& error) {
    return problem_response({422, shortened(error.what(), 2000)}, runtime::dumped(error.errors));
  } catch (const InputError& error) {
    return problem_response({422, shortened(error.what(), 2000)},
                            runtime::dumped(runtime::errors_of(error.diagnostics())));
  } catch (const store::Error& error) {
    cause = error.what();
    if (error.kind == store::Error::Kind::full) problem = full;
    if (error.kind == store::Error::Kind::away)
      problem = {503,
                 "The database does not answer. Try again, with the same Idempotency-Key.",
                 {{"Retry-After", "2"}}};
  } catch (const std::system_error& error) {
    cause = error.what();
    if (error.code() == std::errc::no_space_on_device || error.code() == std::errc::file_too_large)
      problem = full;
  } catch (const std::exception& error) {
    cause = error.what();
  }
  service_.options.log(fmt::format("{}: {}", label, cause));
  return problem_response(problem);
}

Response Gate::answer(Request& request) {
  const auto start = std::chrono::steady_clock::now();
  std::string label = "other";
  Response response;
  try {
    response = pass(request, label);
  } catch (...) {
    response = failure(label);
  }
  add_guards(response, options_.tls || options_.behind_proxy);
  metrics_.count(label, response.status,
                 std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  return response;
}

}  // namespace flexor::server
