#include <fmt/core.h>

#include "runtime/secrets.hpp"
#include "server/gate.hpp"

namespace flexor::server {
namespace {

using enum Type;

const Field password = Field{"password", text, "12 to 256 characters"}.within(0, 256);
const Shape credentials{"Credentials", {{"name"}, password}};
const Shape new_password{"NewPassword",
                         {password, Field{"new_password", text, password.help}.within(0, 256)}};
const Shape session{"Session",
                    {{"name"},
                     Field{"role"}.one_of(runtime::role_names),
                     Field{"member", integer, "A member's own id"}.or_none(),
                     Field{"csrf", text, "For the header X-CSRF-Token, with a cookie"}.or_none(),
                     {"demo", boolean}}};
const Shape new_user{
    "NewUser",
    {Field{"name"}.within(1, 100), Field{"role"}.one_of(runtime::role_names), password.or_none(),
     Field{"member", integer, "For a member: the id of its site"}.or_none(),
     Field{"portfolio", integer, "For a gateway: the only one that it may send to"}.or_none()}};
const Shape user_change{"UserChange", {password.or_none(), Field{"disabled", boolean}.or_none()}};
const Shape user{"User",
                 {{"id", integer},
                  {"name"},
                  Field{"role"}.one_of(runtime::role_names),
                  Field{"member", integer}.or_none(),
                  Field{"portfolio", integer}.or_none(),
                  {"disabled", boolean},
                  {"created_at", time}},
                 "users own"};
const Shape new_token{"NewToken", {Field{"name", text, "What it is for"}.within(1, 100)}};
const Shape token{"Token",
                  {{"id", integer},
                   {"user", integer, "", "own.owner"},
                   {"name"},
                   {"revoked", boolean},
                   {"created_at", time}},
                  "tokens own"};
const Shape made_token = [] {
  Shape shape{"MadeToken", token.fields, token.from};
  shape.fields.push_back({"token", text, "The secret, which is shown only this once", "''"});
  return shape;
}();

Json session_of(Connection& db, const runtime::User& own, std::string_view credential) {
  return {{"name", own.name},
          {"role", name_of(own.role)},
          {"member", own.member ? Json(*own.member) : Json()},
          {"csrf", own.signed_in ? Json(csrf_of(credential)) : Json()},
          {"demo", db.row("SELECT 1 FROM events WHERE id = 1 AND source = 'demo'").has_value()}};
}

Response with_cookie(Response response, const Call& call, std::string_view value, Seconds age) {
  response.headers.emplace_back(
      "Set-Cookie", fmt::format("{}={}; Path=/; Max-Age={}; HttpOnly; SameSite=Strict{}", session_cookie,
                                value, age.count(), call.secure ? "; Secure" : ""));
  return response;
}

std::optional<Id> guess(const Call& call, const std::string& name) {
  call.count_guess(name);
  const std::optional<Id> own =
      runtime::user_with_password(call.service, name, call.body["password"].get<std::string>());
  if (own) call.guessed_right(name);
  return own;
}

Response sign_in(Call& call) {
  call.user.name = call.body["name"];
  const std::optional<Id> own = guess(call, call.user.name);
  if (!own) throw Problem(401, "The name or the password is wrong.", {{"WWW-Authenticate", "Bearer"}});
  std::string secret;
  Response response = call.write([&](const Act& act) {
    secret = runtime::sign_in(act, *own).secret;
    return session_of(act.db, runtime::user_with_token(act.db, secret).value(), secret);
  });
  return with_cookie(std::move(response), call, secret, runtime::sign_in_lasts);
}

Response sign_out(Call& call) {
  return with_cookie(call.write([&](const Act& act) {
    if (call.user.signed_in) revoke(act, call.user.token);
    return Json();
  }),
                     call, "", Seconds(0));
}

Response change_password(Call& call) {
  if (!guess(call, call.user.name))
    throw InputError({"password"}, "that is not your password", "Type it again");
  const std::string hash = runtime::hash_password(call.body["new_password"].get<std::string>());
  return call.write([&](const Act& act) {
    set_password(act, call.user.id, hash, call.user.token);
    return Json();
  });
}

std::optional<std::string> hash_in(const Json& body) {
  const auto given = maybe<std::string>(body, "password");
  return given ? std::optional(runtime::hash_password(*given)) : std::nullopt;
}

Response add_user(Call& call) {
  const runtime::User own{.name = call.body["name"],
                          .role = runtime::role_named(call.body["role"].get<std::string>()),
                          .member = maybe<Id>(call.body, "member"),
                          .portfolio = maybe<Id>(call.body, "portfolio")};
  const auto hash = hash_in(call.body);
  return call.write([&](const Act& act) { return call.fetch(act.db, runtime::add_user(act, own, hash)); });
}

Response change_user(Call& call) {
  const auto hash = hash_in(call.body);
  return call.write([&](const Act& act) {
    if (const auto disabled = maybe<bool>(call.body, "disabled")) set_disabled(act, call.id(), *disabled);
    if (hash) set_password(act, call.id(), *hash, call.user.token);
    return call.fetch(act.db, call.id());
  });
}

Response add_token(Call& call) {
  return call.write([&](const Act& act) {
    const runtime::Token made = runtime::add_token(act, call.id(), call.body["name"]);
    Json answer = call.fetch(act.db, made.id);
    answer["token"] = made.secret;
    return answer;
  });
}

Response revoke_token(Call& call) {
  return call.write([&](const Act& act) {
    revoke(act, call.id());
    return Json();
  });
}

Response show_session(Call& call) {
  return call.answer(call.read([&](Connection& db) { return session_of(db, call.user, call.credential); }));
}
Response list_users(Call& call) { return call.list({}, Order::oldest_first); }
Response list_tokens(Call& call) {
  return call.list({"own.owner = ? AND own.until_ms IS NULL", {call.id()}}, Order::newest_first, "users");
}

}  // namespace

void add_user_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/session",
                                .summary = "Sign in, and get a cookie",
                                .roles = anyone,
                                .takes = &credentials,
                                .most_bytes = 4000,
                                .gives = &session,
                                .handle = sign_in},
                               {.method = "GET",
                                .path = "/session",
                                .summary = "Who is calling",
                                .roles = all_users,
                                .gives = &session,
                                .handle = show_session},
                               {.method = "DELETE",
                                .path = "/session",
                                .summary = "Sign out",
                                .roles = all_users,
                                .status = 204,
                                .handle = sign_out},
                               {.method = "PUT",
                                .path = "/session/password",
                                .summary = "Change one's own password",
                                .roles = all_users,
                                .takes = &new_password,
                                .status = 204,
                                .handle = change_password},
                               {.method = "GET",
                                .path = "/users",
                                .summary = "All users",
                                .roles = operators,
                                .gives = &user,
                                .lists = true,
                                .handle = list_users}});
  routes.insert(routes.end(), {{.method = "POST",
                                .path = "/users",
                                .summary = "Add a user",
                                .roles = operators,
                                .takes = &new_user,
                                .status = 201,
                                .gives = &user,
                                .handle = add_user},
                               {.method = "PATCH",
                                .path = "/users/{id}",
                                .summary = "Set a user's password, or disable it",
                                .roles = operators,
                                .takes = &user_change,
                                .gives = &user,
                                .handle = change_user}});
}

void add_token_routes(Routes& routes) {
  routes.insert(routes.end(), {{.method = "GET",
                                .path = "/users/{id}/tokens",
                                .summary = "A user's tokens",
                                .roles = operators,
                                .gives = &token,
                                .lists = true,
                                .handle = list_tokens},
                               {.method = "POST",
                                .path = "/users/{id}/tokens",
                                .summary = "Make a token",
                                .roles = operators,
                                .takes = &new_token,
                                .status = 201,
                                .gives = &made_token,
                                .gives_secret = true,
                                .handle = add_token},
                               {.method = "DELETE",
                                .path = "/tokens/{id}",
                                .summary = "Revoke a token",
                                .roles = operators,
                                .status = 204,
                                .handle = revoke_token}});
}

}  // namespace flexor::server
