#include "runtime/secrets.hpp"

#include <sodium.h>

#include <array>
#include <mutex>
#include <new>
#include <stdexcept>

#include "core/diagnostics.hpp"

namespace flexor::runtime {
namespace {

void start_sodium() {
  static const bool started = sodium_init() >= 0;
  if (!started) throw std::runtime_error("libsodium cannot start");
}

/// Each takes 64 MB and a core, so a crowd of sign-ins must not run at once.
std::mutex one_password_at_a_time;

std::string argon2(std::string_view password) {
  start_sodium();
  std::array<char, crypto_pwhash_STRBYTES> hash{};
  const std::lock_guard guard(one_password_at_a_time);
  if (crypto_pwhash_str_alg(hash.data(), password.data(), password.size(), crypto_pwhash_OPSLIMIT_INTERACTIVE,
                            crypto_pwhash_MEMLIMIT_INTERACTIVE, crypto_pwhash_ALG_ARGON2ID13) != 0)
    throw std::bad_alloc();
  return hash.data();
}

}  // namespace

std::string random_token() {
  start_sodium();
  std::array<unsigned char, 32> bytes{};
  randombytes_buf(bytes.data(), bytes.size());
  std::array<char, 64> text{};
  return sodium_bin2base64(text.data(), text.size(), bytes.data(), bytes.size(),
                           sodium_base64_VARIANT_URLSAFE_NO_PADDING);
}

std::string random_password() {
  start_sodium();
  constexpr std::string_view letters = "abcdefghjkmnpqrstuvwxyz23456789";
  std::string password;
  while (password.size() < 23)
    password += password.size() % 6 == 5 ? '-' : letters[randombytes_uniform(letters.size())];
  return password;
}

std::string hash_of(std::string_view bytes) {
  start_sodium();
  std::array<unsigned char, crypto_generichash_BYTES> hash{};
  crypto_generichash(hash.data(), hash.size(), reinterpret_cast<const unsigned char*>(bytes.data()),
                     bytes.size(), nullptr, 0);
  std::array<char, 2 * hash.size() + 1> text{};
  return sodium_bin2hex(text.data(), text.size(), hash.data(), hash.size());
}

bool same_secret(std::string_view a, std::string_view b) {
  return a.size() == b.size() && (a.empty() || sodium_memcmp(a.data(), b.data(), a.size()) == 0);
}

std::string hash_password(std::string_view password) {
  if (password.size() < 12 || password.size() > 256)
    throw InputError({"password"}, "it must have 12 to 256 characters", "A few words in a row will do");
  return argon2(password);
}

bool password_matches(std::string_view password, const std::string& hash) {
  if (hash.empty()) return argon2(password).empty();
  start_sodium();
  const std::lock_guard guard(one_password_at_a_time);
  return crypto_pwhash_str_verify(hash.c_str(), password.data(), password.size()) == 0;
}

}  // namespace flexor::runtime
