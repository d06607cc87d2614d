#pragma once

#include <array>
#include <optional>
#include <string>

#include "runtime/service.hpp"

namespace flexor::runtime {

enum class Role { operates, views, meters, member };
constexpr std::array<std::string_view, 4> role_names{"operator", "viewer", "gateway", "member"};
inline std::string_view name_of(Role role) { return role_names[static_cast<std::size_t>(role)]; }
Role role_named(std::string_view name);

struct User {
  Id id = 0;
  std::string name;
  Role role = Role::member;
  /// A member's own.
  std::optional<Id> member;
  /// The only one that a gateway may send to, if it has one.
  std::optional<Id> portfolio;
  /// The token that it came with, and whether that is a browser's sign-in.
  Id token = 0;
  bool signed_in = false;
};

/// Without the hash of a password, it can only use tokens.
Id add_user(const Act& act, const User& user, const std::optional<std::string>& password_hash);
/// Ends its sign-ins, but for `kept`.
void set_password(const Act& act, Id user, const std::string& hash, Id kept = 0);
/// The last operator cannot be disabled.
void set_disabled(const Act& act, Id user, bool disabled);
/// Makes that operator and gives its password. One that exists is a Refusal, or else is enabled and gets a
/// new one.
std::string reset_operator(Service& service, const std::string& name, bool may_exist);

struct Token {
  Id id = 0;
  /// Only its hash is stored.
  std::string secret;
};
constexpr std::chrono::hours sign_in_lasts(12);
Token add_token(const Act& act, Id user, const std::string& name);
Token sign_in(const Act& act, Id user);
void revoke(const Act& act, Id token);

/// Nothing for a token that is unknown, revoked or out of date, or whose user is disabled.
std::optional<User> user_with_token(Connection& db, std::string_view secret);
/// Takes as long for a name that does not exist.
std::optional<Id> user_with_password(Service& service, const std::string& name, std::string_view password);

/// Forgets sign-ins that have ended, and answers that are too old to be repeated.
void forget_expired(Service& service);

}  // namespace flexor::runtime
