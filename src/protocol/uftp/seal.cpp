#include "protocol/uftp/seal.hpp"

#include <fmt/format.h>
#include <sodium.h>

#include <algorithm>
#include <stdexcept>

#include "protocol/base64.hpp"
#include "protocol/uftp/messages.hpp"

namespace flexor::protocol::uftp {
namespace {

constexpr std::string_view key_prefix = "cs1.";

}  // namespace

std::optional<PublicKey> parse_public_key(std::string_view text) {
  if (text.starts_with(key_prefix)) text.remove_prefix(key_prefix.size());
  const auto bytes = from_base64(text);
  PublicKey key;
  if (!bytes || (bytes->size() != key.size() && bytes->size() != 2 * key.size())) return std::nullopt;
  std::copy_n(bytes->begin(), key.size(), key.begin());
  if (crypto_core_ed25519_is_valid_point(key.data()) != 1) return std::nullopt;
  return key;
}

SecretKey SecretKey::generate() {
  start_sodium();
  SecretKey key;
  PublicKey unused;
  crypto_sign_keypair(unused.data(), key.bytes_.data());
  return key;
}

std::optional<SecretKey> SecretKey::parse(std::string_view text) {
  const auto bytes = from_base64(text);
  SecretKey key;
  if (!bytes || bytes->size() != key.bytes_.size()) return std::nullopt;
  // The second half follows from the first. With any other, no signature would hold.
  PublicKey unused;
  crypto_sign_seed_keypair(unused.data(), key.bytes_.data(), bytes->data());
  if (sodium_memcmp(bytes->data(), key.bytes_.data(), bytes->size()) != 0) return std::nullopt;
  return key;
}

std::string SecretKey::text() const { return to_base64(bytes_); }

std::string SecretKey::public_text() const {
  // Nothing in UFTP 3 is encrypted, but the format wants a box key: that of the same secret serves.
  std::array<unsigned char, 64> both{};
  crypto_sign_ed25519_sk_to_pk(both.data(), bytes_.data());
  if (crypto_sign_ed25519_pk_to_curve25519(&both[32], both.data()) != 0)
    throw std::logic_error("a signing key has no box key");
  return std::string(key_prefix) + to_base64(both);
}

std::string SecretKey::seal(std::string_view xml) const {
  Bytes sealed(crypto_sign_BYTES + xml.size());
  crypto_sign(sealed.data(), nullptr, bytes_of(xml), xml.size(), bytes_.data());
  return to_base64(sealed);
}

std::optional<std::string> unseal(std::string_view body, std::span<const PublicKey> keys) {
  const auto sealed = from_base64(body);
  if (!sealed) throw Malformed("the Body is not base64");
  for (const PublicKey& key : keys) {
    if (crypto_sign_open(nullptr, nullptr, sealed->data(), sealed->size(), key.data()) == 0)
      return std::string(sealed->begin() + crypto_sign_BYTES, sealed->end());
  }
  return std::nullopt;
}

std::string new_id() {
  start_sodium();
  std::array<unsigned char, 16> bytes{};
  randombytes_buf(bytes.data(), bytes.size());
  bytes[6] = static_cast<unsigned char>((bytes[6] & 0x0FU) | 0x40U);  // version 4
  bytes[8] = static_cast<unsigned char>((bytes[8] & 0x3FU) | 0x80U);  // of RFC 4122
  std::string id = fmt::format("{:02x}", fmt::join(bytes, ""));
  for (const int at : {8, 13, 18, 23}) id.insert(at, 1, '-');
  return id;
}

std::string digest_of(std::string_view xml) {
  std::array<unsigned char, crypto_hash_sha256_BYTES> digest{};
  crypto_hash_sha256(digest.data(), bytes_of(xml), xml.size());
  return to_base64(digest);
}

}  // namespace flexor::protocol::uftp
