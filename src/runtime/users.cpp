#include "runtime/users.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "runtime/secrets.hpp"

namespace flexor::runtime {
namespace {

Token make_token(const Act& act, Id user, std::string_view name, std::optional<std::int64_t> until_ms) {
  found(act.db.row("SELECT 1 FROM users WHERE id = ?", {user}), "user");
  const std::string secret = "flx_" + random_token();
  return {act.db.insert("tokens", {{"owner", user},
                                   {"name", name},
                                   {"hash", hash_of(secret)},
                                   {"until_ms", until_ms},
                                   {"created_at", act.now}}),
          secret};
}

}  // namespace

Role role_named(std::string_view name) {
  return static_cast<Role>(std::ranges::find(role_names, name) - role_names.begin());
}

Id add_user(const Act& act, const User& user, const std::optional<std::string>& password_hash) {
  Connection& db = act.db;
  if (user.name.empty() || user.name != trimmed(user.name) || user.name != printable(user.name) ||
      user.name == ourselves)
    throw InputError({"name"}, "a user cannot have this name", "Choose another");
  if (user.member.has_value() != (user.role == Role::member) ||
      (user.member && !db.row("SELECT 1 FROM members WHERE id = ?", {user.member})))
    throw InputError({"member"}, "a member, and only a member, needs the id of its site",
                     "The portfolio's members list it");
  if (user.portfolio &&
      (user.role != Role::meters || !db.row("SELECT 1 FROM portfolios WHERE id = ?", {user.portfolio})))
    throw InputError({"portfolio"}, "only a gateway can be held to a portfolio, and that must exist",
                     "Leave it out");
  db.lock("users");
  if (db.row("SELECT 1 FROM users WHERE name = ?", {user.name}))
    refuse(fmt::format("There is a user {} already.", in_quotes(user.name)));
  const Id id = db.insert("users", {{"name", user.name},
                                    {"role", name_of(user.role)},
                                    {"password_hash", password_hash},
                                    {"member", user.member},
                                    {"portfolio", user.portfolio},
                                    {"created_at", act.now}});
  act.audit("added", "user", id, fmt::format("{}, as {}", user.name, name_of(user.role)));
  return id;
}

void set_password(const Act& act, Id user, const std::string& hash, Id kept) {
  found(act.db.row("UPDATE users SET password_hash = ? WHERE id = ? RETURNING id", {hash, user}), "user");
  act.db.run("DELETE FROM tokens WHERE owner = ? AND until_ms IS NOT NULL AND id <> ?", {user, kept});
  act.audit("set the password", "user", user);
}

void set_disabled(const Act& act, Id user, bool disabled) {
  act.db.lock("users");
  found(act.db.row("UPDATE users SET disabled = ? WHERE id = ? RETURNING id", {disabled, user}), "user");
  if (!act.db.row("SELECT 1 FROM users WHERE role = 'operator' AND disabled = 0"))
    refuse("That is the last operator. Add another first.");
  act.audit(disabled ? "disabled" : "enabled", "user", user);
}

std::string reset_operator(Service& service, const std::string& name, bool may_exist) {
  std::string password = random_password();
  const std::string hash = hash_password(password);
  service.write(ourselves, [&](const Act& act) {
    const auto known =
        act.db.value("SELECT id FROM users WHERE name = ? AND role = 'operator'", {name}).maybe_id();
    if (!known || !may_exist)
      return static_cast<void>(add_user(act, {.name = name, .role = Role::operates}, hash));
    set_password(act, *known, hash);
    set_disabled(act, *known, false);
  });
  return password;
}

Token add_token(const Act& act, Id user, const std::string& name) {
  Token token = make_token(act, user, name, std::nullopt);
  act.audit("made a token", "user", user, name);
  return token;
}

Token sign_in(const Act& act, Id user) {
  act.audit("signed in", "user", user);
  return make_token(act, user, "", real_ms() + std::chrono::milliseconds(sign_in_lasts).count());
}

void revoke(const Act& act, Id token) {
  const Row row =
      found(act.db.row("UPDATE tokens SET revoked = 1 WHERE id = ? RETURNING owner, name, until_ms", {token}),
            "token");
  act.audit(row["until_ms"].is_null() ? "revoked a token" : "signed out", "user", row["owner"].integer(),
            row["name"].text());
}

std::optional<User> user_with_token(Connection& db, std::string_view secret) {
  const std::optional<Row> row = db.row(
      "SELECT u.id, u.name, u.role, u.member, u.portfolio, t.id, t.until_ms FROM tokens t JOIN users u ON "
      "u.id = t.owner "
      "WHERE t.hash = ? AND t.revoked = 0 AND u.disabled = 0 AND (t.until_ms IS NULL OR t.until_ms > ?)",
      {hash_of(secret), real_ms()});
  if (!row) return std::nullopt;
  const store::Values& cells = row->cells;
  return User{cells[0].integer(),  cells[1].text(),    role_named(cells[2].text()), cells[3].maybe_id(),
              cells[4].maybe_id(), cells[5].integer(), !cells[6].is_null()};
}

std::optional<Id> user_with_password(Service& service, const std::string& name, std::string_view password) {
  const std::optional<Row> row = service.database.read([&](Connection& db) {
    return db.row("SELECT id, password_hash FROM users WHERE name = ? AND disabled = 0", {name});
  });
  if (!password_matches(password, row ? row->cells[1].text() : "")) return std::nullopt;
  return row->cells[0].integer();
}

void forget_expired(Service& service) {
  constexpr std::chrono::milliseconds answers_last = Days(7);
  service.database.write([&](Connection& db) {
    db.run("DELETE FROM tokens WHERE until_ms < ?", {real_ms()});
    db.run("DELETE FROM answers WHERE created_ms < ?", {real_ms() - answers_last.count()});
  });
}

}  // namespace flexor::runtime
