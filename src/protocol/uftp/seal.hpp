#pragma once

#include <array>
#include <optional>
#include <span>
#include <string>
#include <string_view>

/// Cryptographic Scheme 1: a message is signed with Ed25519, and not encrypted.
namespace flexor::protocol::uftp {

using PublicKey = std::array<unsigned char, 32>;

/// `cs1.` and the base64 of the signing key and a box key. The prefix and the box key may be left out.
std::optional<PublicKey> parse_public_key(std::string_view text);

class SecretKey {
 public:
  static SecretKey generate();
  /// The base64 of libsodium's 64 bytes, as other implementations keep it.
  static std::optional<SecretKey> parse(std::string_view text);

  std::string text() const;
  /// As it is given to a peer.
  std::string public_text() const;
  /// The base64 of the signature and the XML.
  std::string seal(std::string_view xml) const;

 private:
  SecretKey() = default;
  std::array<unsigned char, 64> bytes_{};
};

/// The XML, if one of the keys signed it. Throws Malformed where `body` is not base64.
std::optional<std::string> unseal(std::string_view body, std::span<const PublicKey> keys);

/// A random UUID.
std::string new_id();
/// SHA-256, in base64.
std::string digest_of(std::string_view xml);

}  // namespace flexor::protocol::uftp
