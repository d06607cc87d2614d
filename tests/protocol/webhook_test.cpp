#include "protocol/webhook.hpp"

#include <gmock/gmock.h>

#include <stdexcept>

namespace flexor::protocol::webhook {
namespace {

using testing::ElementsAre;

// The test vector of the Standard Webhooks libraries.
const std::string published_secret = "whsec_MfKQ9r8GKYqrTwjUPD8ILPZIo2LaLaSw";
const std::string published_signature = "v1,g0hM9SsE+OTPJTGt/tmIKtSyZlE3uFJELVlNIOLJ1OE=";

std::vector<std::string> signed_with(const std::vector<std::string>& secrets) {
  return headers("msg_p5jXN8AQM9LWM0D4loKWxJek", Instant(Seconds(1614265330)), R"({"test": 2432232314})",
                 secrets);
}

TEST(Webhook, SignsThePublishedVector) {
  EXPECT_THAT(signed_with({published_secret}),
              ElementsAre("webhook-id: msg_p5jXN8AQM9LWM0D4loKWxJek", "webhook-timestamp: 1614265330",
                          "webhook-signature: " + published_signature));
}

TEST(Webhook, SignsWithBothSecretsWhileOneReplacesTheOther) {
  const std::string fresh = new_secret();
  EXPECT_THAT(fresh, testing::MatchesRegex("whsec_[A-Za-z0-9+/]{43}="));
  EXPECT_NE(fresh, new_secret());
  EXPECT_EQ(signed_with({fresh, published_secret})[2], signed_with({fresh})[2] + " " + published_signature);
}

TEST(Webhook, RefusesAWeakSecretAndAnAmbiguousId) {
  EXPECT_THROW(signed_with({"whsec_c2hvcnQ="}), std::invalid_argument);
  EXPECT_THROW(signed_with({"key"}), std::invalid_argument);
  EXPECT_THROW(headers("a.1", {}, "{}", {&published_secret, 1}), std::invalid_argument);
}

}  // namespace
}  // namespace flexor::protocol::webhook
