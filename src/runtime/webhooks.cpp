#include "runtime/webhooks.hpp"

#include <fmt/core.h>

#include <utility>

#include "protocol/webhook.hpp"
#include "runtime/jobs.hpp"
#include "runtime/notices.hpp"
#include "runtime/secrets.hpp"
#include "runtime/sender.hpp"

namespace flexor::runtime {
namespace {

constexpr Seconds patience = Days(3);
constexpr std::int64_t old_secret_ms = 86'400'000;
constexpr std::string_view signals_type = "signals.updated";

Row webhook_of(Connection& db, Id webhook) {
  return found(db.row("SELECT * FROM webhooks WHERE id = ? AND state <> 'removed'", {webhook}), "webhook");
}

/// Messages of one type about one event keep their order, and hold up no others.
std::string post(const Act& act, Id webhook, Id event, std::string_view type, Json data) {
  std::string lane = fmt::format("webhook {} {} {}", webhook, type, event);
  const Id job =
      enqueue(act, "webhook",
              {{"webhook", webhook},
               {"id", "msg_" + hash_of(random_token()).substr(0, 32)},
               {"body", {{"type", type}, {"timestamp", rfc3339(act.now)}, {"data", std::move(data)}}}});
  // The portfolio's lock orders the lane. With a lock for each, PostgreSQL would run out of room for them.
  act.db.update("jobs", job, {{"lane", lane}});
  return lane;
}

void post_statements(const Act& act, const Event& event) {
  const auto number = [](const store::Value& value) {
    return value.is_null() ? Json() : Json(value.number());
  };
  for (const Row& row : act.db.rows(
           "SELECT w.id AS webhook, m.site, l.* FROM webhooks w JOIN members m ON m.id = w.member "
           "JOIN ledger l ON l.member = w.member AND l.settlement = ? WHERE w.state = 'active' ORDER BY w.id",
           {event.settlement})) {
    post(act, row["webhook"].integer(), event.id, "statement.issued",
         {{"request", event.id},
          {"member", row["member"].integer()},
          {"site", row["site"].text()},
          {"statement", row["id"].integer()},
          {"status", row["status"].text()},
          {"requested_kwh", number(row["requested_kwh"])},
          {"delivered_kwh", number(row["delivered_kwh"])},
          {"amount", row["amount"].text()},
          {"total", row["total"].text()},
          {"currency", row["currency"].text()}});
  }
}

/// Signals that were withdrawn meanwhile must not reach a device.
bool is_overtaken(const Work& work) {
  return work.input["body"]["type"].get<std::string>() == signals_type &&
         work.service.database.read([&](Connection& db) {
           return db
               .row(
                   "SELECT 1 FROM jobs own JOIN jobs later ON later.lane = own.lane AND later.id > own.id "
                   "AND later.finished_at IS NULL WHERE own.id = ? LIMIT 1",
                   {work.id})
               .has_value();
         });
}

void deliver(Work& work) {
  const Id webhook = work.input["webhook"];
  const Row row = work.service.database.read(
      [&](Connection& db) { return db.row("SELECT * FROM webhooks WHERE id = ?", {webhook}).value(); });
  const auto end_as = [&](std::string_view outcome) -> Work::Result {
    return {{}, {{"webhook", webhook}, {"outcome", outcome}}};
  };
  if (row["state"].text() != "active") refuse("The webhook is no longer active.");
  const auto give_way = [&] { work.finish([&](const Act&) { return end_as("overtaken"); }); };
  if (is_overtaken(work)) return give_way();
  Json body = work.input["body"];
  body["sequence"] = work.id;

  std::vector<std::string> secrets{row["secret"].text()};
  if (real_ms() < row["old_until_ms"].integer()) secrets.push_back(row["old_secret"].text());
  Outgoing outgoing{.url = row["url"].text(),
                    .body = dumped(body),
                    .authorities = row["authorities"].text(),
                    .timeout = Seconds(15),
                    .most_bytes = 1'000'000,
                    .must_stop = [&] { return work.must_stop(); }};
  // The receiver holds the time against its own clock, so it is the real one even in a trial.
  outgoing.headers = protocol::webhook::headers(work.input["id"].get<std::string>(),
                                                Instant(Seconds(real_ms() / 1000)), outgoing.body, secrets);
  outgoing.headers.emplace_back("Content-Type: application/json");
  long status = 0;
  try {
    status = send(outgoing).status;
    if (status != 410 && status / 100 != 2) throw TryLater(fmt::format("The receiver answered {}", status));
  } catch (const TryLater& later) {
    // One that came during this attempt must not wait out the pause before the next.
    if (is_overtaken(work)) return give_way();
    throw TryLater(later.what(), patience);
  }
  work.finish([&](const Act& act) {
    if (status != 410) return end_as("delivered");
    if (act.db.run("UPDATE webhooks SET state = 'gone' WHERE id = ? AND state = 'active'", {webhook}) > 0)
      act.audit("stopped, as its receiver is gone", "webhook", webhook);
    return end_as("gone");
  });
}

}  // namespace

void add_webhooks(Service& service) {
  service.job_kinds["webhook"] = {Pool::message, deliver};
  service.listeners.emplace_back([](const Act& act, const Event& event, Change change) {
    if (change == Change::settlement) post_statements(act, event);
    // Where a change of state ends signals, their own change follows.
    if (change == Change::signals || (change == Change::state && event.state == State::announced))
      give_notice(act, event.id);
  });
}

Id add_webhook(const Act& act, Id member, const std::string& url, const std::string& authorities) {
  check_destination("url", url);
  locked_member(act, member);
  const std::vector<Id> events = open_events_of(act, member);
  for (const Id event : events) give_notice(act, event, member);
  const Id webhook = act.db.insert("webhooks", {{"member", member},
                                                {"url", url},
                                                {"authorities", authorities},
                                                {"secret", protocol::webhook::new_secret()},
                                                {"created_at", act.now}});
  act.audit("added", "webhook", webhook, fmt::format("member {}", member));
  for (const Id event : events) post_signals(act, event, member, webhook);
  return webhook;
}

void renew_webhook_secret(const Act& act, Id webhook) {
  webhook_of(act.db, webhook);
  act.db.run("UPDATE webhooks SET old_secret = secret, secret = ?, old_until_ms = ? WHERE id = ?",
             {protocol::webhook::new_secret(), real_ms() + old_secret_ms, webhook});
  act.audit("renewed the secret", "webhook", webhook);
}

void remove_webhook(const Act& act, Id webhook) {
  webhook_of(act.db, webhook);
  act.db.update("webhooks", webhook, {{"state", "removed"}, {"secret", ""}, {"old_secret", {}}});
  act.audit("removed", "webhook", webhook);
}

void post_signals(const Act& act, Id event, Id member, std::optional<Id> webhook) {
  const std::vector<Row> hooks = act.db.rows(
      "SELECT w.id, m.site FROM webhooks w JOIN members m ON m.id = w.member "
      "WHERE w.member = ? AND w.state = 'active' ORDER BY w.id",
      {member});
  if (hooks.empty()) return;
  const std::vector<Row> notices = act.db.rows(
      "SELECT device, signals FROM notices WHERE event = ? AND member = ? ORDER BY id", {event, member});
  if (notices.empty()) return;
  Json signals = Json::array();
  for (const Row& notice : notices) {
    for (const Json& signal : Json::parse(notice["signals"].text()))
      signals.emplace_back(Json{{"device", notice["device"].text()}}).update(signal);
  }
  for (const Row& hook : hooks) {
    if (webhook && *webhook != hook["id"].integer()) continue;
    const std::string lane =
        post(act, hook["id"].integer(), event, signals_type,
             {{"request", event}, {"member", member}, {"site", hook["site"].text()}, {"signals", signals}});
    // One that waits for its next attempt gives way at once.
    act.db.run("UPDATE jobs SET due_ms = 0 WHERE lane = ? AND finished_at IS NULL AND state = 'queued'",
               {lane});
  }
}

}  // namespace flexor::runtime
