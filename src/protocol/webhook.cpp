#include "protocol/webhook.hpp"

#include <fmt/core.h>
#include <sodium.h>

#include <array>
#include <stdexcept>

namespace flexor::protocol::webhook {
namespace {

constexpr std::string_view prefix = "whsec_";
constexpr int alphabet = sodium_base64_VARIANT_ORIGINAL;
using Bytes32 = std::array<unsigned char, 32>;

void start_sodium() {
  if (sodium_init() < 0) throw std::runtime_error("libsodium did not start");
}

std::string base64(const Bytes32& bytes) {
  std::array<char, sodium_base64_ENCODED_LEN(sizeof(Bytes32), alphabet)> text{};
  return sodium_bin2base64(text.data(), text.size(), bytes.data(), bytes.size(), alphabet);
}

std::string signature(std::string_view secret, std::string_view content) {
  std::array<unsigned char, 64> key{};
  std::size_t size = 0;
  if (!secret.starts_with(prefix) ||
      sodium_base642bin(key.data(), key.size(), secret.data() + prefix.size(), secret.size() - prefix.size(),
                        nullptr, &size, nullptr, alphabet) != 0 ||
      size < 24) {
    throw std::invalid_argument("a webhook's secret is whsec_ and 24 to 64 bytes in base64");
  }
  crypto_auth_hmacsha256_state state;
  Bytes32 digest{};
  crypto_auth_hmacsha256_init(&state, key.data(), size);
  crypto_auth_hmacsha256_update(&state, reinterpret_cast<const unsigned char*>(content.data()),
                                content.size());
  crypto_auth_hmacsha256_final(&state, digest.data());
  return fmt::format("v1,{}", base64(digest));
}

}  // namespace

std::string new_secret() {
  start_sodium();
  Bytes32 key{};
  randombytes_buf(key.data(), key.size());
  return fmt::format("{}{}", prefix, base64(key));
}

std::vector<std::string> headers(std::string_view id, Instant attempt, std::string_view body,
                                 std::span<const std::string> secrets) {
  // A full stop would let one signature stand for two different messages.
  if (id.find('.') != std::string_view::npos) throw std::invalid_argument("a webhook's id has a full stop");
  start_sodium();
  const auto seconds = attempt.time_since_epoch().count();
  const std::string content = fmt::format("{}.{}.{}", id, seconds, body);
  std::string signatures = "webhook-signature:";
  for (const std::string& secret : secrets) signatures += fmt::format(" {}", signature(secret, content));
  return {fmt::format("webhook-id: {}", id), fmt::format("webhook-timestamp: {}", seconds), signatures};
}

}  // namespace flexor::protocol::webhook
