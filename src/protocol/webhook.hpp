#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "core/time.hpp"

/// Standard Webhooks 1.0, with its symmetric signatures.
namespace flexor::protocol::webhook {

/// `whsec_` and 32 random bytes in base64.
std::string new_secret();

/// The three headers of one attempt, each as `name: value`, with a signature for each secret. The `id` has no
/// full stop, and is the same in every attempt.
std::vector<std::string> headers(std::string_view id, Instant attempt, std::string_view body,
                                 std::span<const std::string> secrets);

}  // namespace flexor::protocol::webhook
