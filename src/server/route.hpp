#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "runtime/users.hpp"
#include "server/bodies.hpp"
#include "server/http.hpp"
#include "server/shape.hpp"

namespace flexor::server {

using runtime::Act;
using runtime::Role;
using store::Connection;
using store::Id;
struct Call;

/// Who may call a route. Without any role it is open to all, and gets no user.
using Roles = std::vector<Role>;
inline const Roles anyone;
inline const Roles operators{Role::operates};
inline const Roles staff{Role::operates, Role::views};
inline const Roles all_users{Role::operates, Role::views, Role::meters, Role::member};

constexpr std::string_view api = "/api/v1";

/// One operation, declared once: who may call it, what is checked, and its place in the OpenAPI document.
struct Route {
  std::string_view method;
  /// Under /api/v1. `{name}` takes the rest of the path; any other `{word}` is a whole number.
  std::string path;
  std::string_view summary;
  Roles roles;
  std::vector<Field> query;
  /// Its JSON body. A list of these if `takes_list`.
  const Shape* takes = nullptr;
  bool takes_list = false;
  /// Other media types, whose bodies the handler reads itself. `*/*` is any.
  std::vector<std::string_view> also_takes;
  /// Whether the body may be as large as --max-upload, and not just `most_bytes`.
  bool is_upload = false;
  std::size_t most_bytes = 1'000'000;
  int status = 200;
  /// A JSON answer; a page of these if `lists`. Else one of the media type `gives_file`, or none.
  const Shape* gives = nullptr;
  bool lists = false;
  std::string_view gives_file;
  /// Such an answer is not kept for its Idempotency-Key.
  bool gives_secret = false;
  /// The path is whole.
  bool outside_api = false;
  /// A page, or another protocol's route: it is not in the OpenAPI document, and nothing of it is parsed.
  bool foreign = false;
  std::function<Response(Call&)> handle;
};
using Routes = std::vector<Route>;

/// Conditions in SQL, all of which must hold.
struct Filter {
  Filter() = default;
  Filter(std::string_view condition, const store::Values& own = {}) { add(condition, own); }
  Filter& add(std::string_view condition, const store::Values& own = {});

  std::string sql = "1 = 1";
  store::Values values;
};

enum class Order { newest_first, oldest_first };

/// Thrown to give the stored answer to a request that was made before.
struct Repeated : std::exception {
  explicit Repeated(Response own) : response(std::move(own)) {}
  Response response;
};

/// One request to a route, with its caller allowed and its query and JSON checked.
struct Call {
  runtime::Service& service;
  const Route& route;
  const Request& request;
  /// Whether the client speaks TLS, to us or to a proxy.
  bool secure = false;
  runtime::User user;
  /// The token or the cookie that it came with.
  std::string credential;
  std::map<std::string, std::string, std::less<>> path;
  Json query = Json::object();
  /// Null unless it is JSON; without a body, an empty object.
  Json body;
  std::string media_type;
  std::string bytes;
  /// Of a write that has an Idempotency-Key.
  std::string fingerprint;
  /// Call it before a secret is compared, and `guessed_right` if it matched. Throws Problem after too many
  /// misses.
  std::function<void(std::string_view name)> count_guess;
  std::function<void(std::string_view name)> guessed_right;

  Id id(std::string_view name = "id") const;

  template <class Work>
  auto read(const Work& work) const {
    return service.database.read(work);
  }
  /// Makes the change and records its Idempotency-Key in one transaction, and answers with what it gives.
  Response write(const std::function<Json(const Act&)>& change) const;
  /// Throws Repeated or Problem if the key is known.
  void look_for_earlier_answer(Connection& db) const;

  /// A row, by default in the shape that the route gives. Throws Refusal where there is none.
  Json fetch(Connection& db, const Filter& filter, const Shape* shape = nullptr) const;
  Json fetch(Connection& db, Id own) const { return fetch(db, Filter("own.id = ?", {own})); }
  /// Answers with the one that the path names.
  Response one() const;
  /// Answers with a page. The path's `id` must be a row of `parent`, a table, if that is given.
  Response list(Filter filter, Order order, std::string_view parent = {}) const;
  Response answer(const Json& json) const;
};

template <class T>
std::optional<T> maybe(const Json& object, std::string_view name) {
  return object.contains(name) ? std::optional(object[name].get<T>()) : std::nullopt;
}
std::optional<Instant> maybe_time(const Json& object, std::string_view name);

// Each in its file under resources/.
void add_user_routes(Routes& routes);
void add_token_routes(Routes& routes);
void add_portfolio_routes(Routes& routes);
void add_member_routes(Routes& routes);
void add_reading_routes(Routes& routes);
void add_request_routes(Routes& routes);
void add_plan_routes(Routes& routes);
void add_settlement_routes(Routes& routes);
void add_job_routes(Routes& routes);
void add_status_routes(Routes& routes);
void add_console_routes(Routes& routes);

}  // namespace flexor::server
