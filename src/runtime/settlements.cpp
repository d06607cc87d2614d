#include "runtime/settlements.hpp"

#include <fmt/core.h>

#include <set>

#include "runtime/command.hpp"
#include "runtime/plans.hpp"
#include "runtime/readings.hpp"
#include "settle/files/agreement.hpp"

namespace flexor::runtime {
namespace {

struct Basis {
  Id settlement = 0;
  Event event;
  /// The portfolio's latest settlement, whose history this one carries on.
  std::optional<Id> latest;
  /// The sites that opted out before the start or their own first signal, and those of their devices that are
  /// not named as a site.
  std::set<std::string, std::less<>> excused;
  std::vector<std::string> arguments;
};

Basis prepare(Connection& db, Id job, const Scratch& scratch) {
  const Row row =
      db.row("SELECT s.*, p.version FROM settlements s JOIN plans p ON p.id = s.plan WHERE s.job = ?", {job})
          .value();
  Basis basis{row["id"].integer(), event_of(db, row["event"].integer())};
  const Event& event = basis.event;
  const Version version = version_of(db, row["version"].integer());
  basis.latest = db.value("SELECT settlement FROM portfolios WHERE id = ?", {event.portfolio}).maybe_id();
  db.each(
      "SELECT m.site, CASE WHEN EXISTS (SELECT 1 FROM members x WHERE x.portfolio = m.portfolio "
      "AND x.site = s.device) THEN m.site ELSE s.device END FROM opt_outs o JOIN members m ON m.id = "
      "o.member "
      "JOIN signals s ON s.member = o.member AND s.event = o.event WHERE o.event = ? AND (o.at <= ? OR NOT "
      "EXISTS "
      "(SELECT 1 FROM signals w WHERE w.member = o.member AND w.event = o.event AND w.stops_at > "
      "w.starts_at))",
      {event.id, event.start}, [&](const Row& each) {
        basis.excused.insert({each.cells[0].text(), each.cells[1].text()});
      });

  std::vector<std::string>& arguments = basis.arguments;
  const auto add = [&](const std::vector<std::string>& more) {
    arguments.insert(arguments.end(), more.begin(), more.end());
  };
  const std::string portfolio = version.unpack(db, scratch);
  unpack(db, folder_of(db, "plans", row["plan"].integer()).value(), scratch, "plan");
  add({"settle", portfolio, "--plan", "plan"});
  add(lay_out_history(db, version, scratch));
  add(flags_of(Json::parse(row["options"].text())));
  if (event.settlement) {
    unpack(db, folder_of(db, "settlements", *event.settlement).value(), scratch, "previous");
    add({"--previous", "previous"});
  }
  if (event.cancelled_at && *event.cancelled_at < event.end) add({"--until", rfc3339(*event.cancelled_at)});

  Diagnostics told_by_the_command;
  const settle::Terms terms =
      settle::read_agreement(scratch.path() / portfolio, {}, told_by_the_command).terms;
  const Window window{event.portfolio, event.start - Days(terms.measure.baseline.lookback_days + 2),
                      event.end + terms.measure.rebound + Days(2), row["as_of"].time(),
                      [&](std::string_view meter) { return !basis.excused.contains(meter); }};
  add(lay_out_earlier(
      db, version, event.id, event.start,
      std::chrono::ceil<Days>(std::max(event.start - window.from, window.until - event.start)), scratch));
  const std::vector<std::string> files = write_readings(db, window, version, event.start, scratch);
  if (files.empty()) refuse("There are no readings to settle by. Send them, and settle again.");
  for (const std::string& file : files) add({"--meter", file});
  return basis;
}

void write_ledger(Connection& db, const Basis& basis, Id folder, const std::string& currency) {
  const auto members = members_of(db, basis.event.portfolio);
  const auto number = [](std::optional<double> value) { return value ? Json(*value) : Json(); };
  std::map<std::string, Json, std::less<>> lines_of;
  for (Lines lines(db, folder, "statements.csv"); const Line* line = lines.next();) {
    lines_of[std::string(line->text("site"))].push_back(
        {{"line", line->text("line")},
         {"text", line->text("text")},
         {"kwh", number(line->number("kwh"))},
         {"price_per_kwh", number(line->number("price_per_kwh"))},
         {"amount", line->text("amount")}});
  }
  Lines payments(db, folder, "payments.csv");
  db.load("ledger",
          {"settlement", "member", "status", "requested_kwh", "delivered_kwh", "amount", "total", "currency",
           "lines", "page"},
          [&](store::Values& row) {
            const Line* line = payments.next();
            if (line == nullptr) return false;
            const std::string site(line->text("site"));
            const bool excused = basis.excused.contains(site),
                       paged = !excused && !line->text("statement").empty();
            row = {basis.settlement,
                   members.at(site),
                   excused ? "opted_out" : line->text("status"),
                   line->number("requested_kwh"),
                   line->number("delivered_kwh"),
                   line->text("amount"),
                   line->text("total"),
                   currency,
                   excused || !lines_of.contains(site) ? "[]" : dumped(lines_of[site]),
                   paged ? store::Value(line->text("statement")) : store::Value()};
            return true;
          });

  db.run("DELETE FROM rates WHERE member IN (SELECT id FROM members WHERE portfolio = ?)",
         {basis.event.portfolio});
  Lines rates(db, folder, "rates.csv");
  db.load("rates", {"member", "rate", "monthly_rate", "share", "uncertainty"}, [&](store::Values& row) {
    const Line* line = rates.next();
    if (line == nullptr) return false;
    row = {members.at(std::string(line->text("site"))), line->number("rate"), line->number("monthly_rate"),
           line->number("share"), line->number("uncertainty")};
    return true;
  });
}

}  // namespace

Id order_settlement(const Act& act, Id event, const Json& options, std::optional<Instant> as_of) {
  const Event own = locked_event(act, event);
  if (!own.plan) refuse("No plan was approved for that request, so there is nothing to settle.");
  if (own.cancelled_at) {
    const Minutes step =
        version_of(act.db, act.db.value("SELECT version FROM plans WHERE id = ?", {own.plan}).integer()).step;
    if (*own.cancelled_at < own.start + step)
      refuse("That request was cancelled before its first period had ended, so there is nothing to settle.");
  } else if (own.state < State::measured) {
    refuse("That request can be settled once its assessment period has ended.");
  }
  if (as_of > act.now) throw InputError({"as_of"}, "that time is still to come", "Leave it out for now");
  Json flags = options;
  if (!own.baseline.empty()) {
    if (flags.value("baseline", own.baseline) != own.baseline)
      refuse(
          fmt::format("The buyer has approved the baseline {}. Record a new approval first.", own.baseline));
    flags["baseline"] = own.baseline;
  }
  // Each carries on the history of the one before, so a portfolio's settlements take turns.
  const Id job = enqueue(act, "settlement", Json::object(), fmt::format("settlements of {}", own.portfolio));
  const Id settlement = act.db.insert("settlements", {{"event", event},
                                                      {"plan", own.plan},
                                                      {"job", job},
                                                      {"options", dumped(flags)},
                                                      {"as_of", as_of.value_or(act.now)}});
  act.audit("asked for a settlement", "request", event, fmt::format("settlement {}", settlement));
  return settlement;
}

void make_settlement(Work& work) {
  const Scratch scratch;
  work.show("Fetching the readings", 0);
  const Basis basis =
      work.service.database.read([&](Connection& db) { return prepare(db, work.id, scratch); });
  run_command(work, scratch, basis.arguments);
  const Output output = take_output(work, scratch);
  work.finish([&](const Act& act) -> Work::Result {
    const Event event = locked_event(act, basis.event.id);
    if (act.db.value("SELECT settlement FROM portfolios WHERE id = ?", {event.portfolio}).maybe_id() !=
        basis.latest)
      throw TryLater("Another settlement was made meanwhile.");
    const Id folder = make_folder(act, output.files);
    const std::string currency = output.summary["currency"], amount = output.summary["amount"];
    act.db.update("jobs", work.id, {{"folder", folder}, {"summary", dumped(output.summary)}});
    act.db.update("settlements", basis.settlement, {{"previous", basis.event.settlement.value_or(0)}});
    write_ledger(act.db, basis, folder, currency);
    act.db.update("portfolios", event.portfolio, {{"settlement", basis.settlement}});
    act.db.update("events", event.id, {{"settlement", basis.settlement}});
    enter(act, event.id, State::settled,
          fmt::format("settlement {}: {} {}", basis.settlement, amount, currency));
    tell(act, event.id, Change::settlement);
    return {folder, output.summary};
  });
}

}  // namespace flexor::runtime
