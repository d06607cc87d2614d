#include "protocol/webhook.hpp"

#include <fmt/core.h>
#include <sodium.h>

#include <array>
#include <optional>
#include <stdexcept>

#include "protocol/base64.hpp"

namespace flexor::protocol::webhook {
namespace {

constexpr std::string_view prefix = "whsec_";
using Bytes32 = std::array<unsigned char, 32>;

std::string signature(std::string_view secret, std::string_view content) {
  const std::optional<Bytes> key =
      secret.starts_with(prefix) ? from_base64(secret.substr(prefix.size())) : std::nullopt;
  if (!key || key->size() < 24 || key->size() > 64)
    throw std::invalid_argument("a webhook's secret is whsec_ and 24 to 64 bytes in base64");
  crypto_auth_hmacsha256_state state;
  Bytes32 digest{};
  crypto_auth_hmacsha256_init(&state, key->data(), key->size());
  crypto_auth_hmacsha256_update(&state, bytes_of(content), content.size());
  crypto_auth_hmacsha256_final(&state, digest.data());
  return fmt::format("v1,{}", to_base64(digest));
}

}  // namespace

std::string new_secret() {
  start_sodium();
  Bytes32 key{};
  randombytes_buf(key.data(), key.size());
  return fmt::format("{}{}", prefix, to_base64(key));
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
