#pragma once

// Signed messages to a member's own system, at an address that an operator has given.

#include <optional>
#include <string>

#include "runtime/service.hpp"

namespace flexor::runtime {

/// Its job, and the listener that also keeps the notices.
void add_webhooks(Service& service);

/// It gets a new secret, and hears of the signals that are announced already. Throws InputError for an
/// address that we do not connect to.
Id add_webhook(const Act& act, Id member, const std::string& url, const std::string& authorities);
/// Messages are signed with the old secret too, for a day.
void renew_webhook_secret(const Act& act, Id webhook);
/// What is still queued for it is not sent.
void remove_webhook(const Act& act, Id webhook);

/// Queues a member's notices of an event, for all its webhooks or for one.
void post_signals(const Act& act, Id event, Id member, std::optional<Id> webhook = {});

}  // namespace flexor::runtime
