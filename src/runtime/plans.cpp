#include "runtime/plans.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "core/text.hpp"
#include "core/time_grid.hpp"
#include "io/csv_text.hpp"
#include "io/source.hpp"
#include "runtime/command.hpp"
#include "runtime/readings.hpp"
#include "runtime/signals.hpp"
#include "settle/files/agreement.hpp"

namespace flexor::runtime {
namespace {

using Arguments = std::vector<std::string>;

void add(Arguments& arguments, const Arguments& more) {
  arguments.insert(arguments.end(), more.begin(), more.end());
}

void refuse_unless_open(const Event& event, Instant now) {
  if (event.cancelled_at) refuse("That request is cancelled.");
  if (now >= event.end) refuse("That request is over.");
}

/// When an event needs its members.
struct Demand {
  Id portfolio = 0;
  Id event = 0;
  Instant from;
  Instant until;
};

/// The plan that a new one carries on from.
struct Resumed {
  /// Those of its version of the portfolio.
  Names sites;
  /// Of the sites that it calls.
  std::map<std::string, double, std::less<>> price_factors;
};

/// One that has left another event in mid-course is measured for that to its end, and so is not free either.
Arguments lay_out_choices(Connection& db, const Demand& demand, const Resumed* resumed,
                          const Scratch& scratch) {
  io::CsvText choices{"site", "available", "price_factor", "out"};
  bool any = false;
  const auto& [portfolio, event, from, until] = demand;
  db.each(
      "SELECT site, listed, available, price_factor, "
      "paused = 1 OR id IN (SELECT member FROM opt_outs WHERE event = ?) AS unwilling, "
      "id IN (SELECT member FROM signals WHERE event <> ? AND stops_at > ? AND starts_at < ? "
      "AND stops_at > starts_at UNION SELECT o.member FROM opt_outs o JOIN events e ON e.id = o.event "
      "WHERE o.at > e.starts_at AND e.ends_at > ? AND COALESCE(e.cancelled_at, e.ends_at) > ? "
      "AND e.starts_at < ?) AS busy FROM members WHERE portfolio = ? ORDER BY id",
      {event, event, from, until, from, from, until, portfolio}, [&](const Row& row) {
        const std::string& site = row["site"].text();
        const bool listed = row["listed"].integer() == 1;
        if (resumed != nullptr ? !resumed->sites.find(site) : !listed) return;
        const bool at_work = resumed != nullptr && resumed->price_factors.contains(site);
        const double factor = at_work ? resumed->price_factors.at(site) : row["price_factor"].number();
        const bool out =
            !listed || row["unwilling"].integer() == 1 || (row["busy"].integer() == 1 && !at_work);
        if (!out && factor == 1 && row["available"].text().empty()) return;
        any = true;
        choices.text(site).text(row["available"].text()).number(factor, 6).word(out ? "yes" : "no").end_row();
      });
  if (!any) return {};
  scratch.append("choices.csv", choices.str());
  return {"--choices", "choices.csv"};
}

/// What a plan is made from, which is settled when its job starts.
struct Basis {
  Id plan = 0;
  Event event;
  Version version;
  std::optional<Id> resumes;
  Instant acts_from;
  Id choice = 0;
  bool approve = false;
  Arguments arguments{"plan"};
};

/// A resumed plan keeps the portfolio and the prices that members have worked under, and heeds all other
/// choices.
void add_resumption(Connection& db, Basis& basis, Instant now, const Scratch& scratch) {
  const Event& event = basis.event;
  basis.resumes = event.plan;
  basis.version = version_of(db, db.value("SELECT version FROM plans WHERE id = ?", {event.plan}).integer());
  const Id folder = folder_of(db, "plans", event.plan.value()).value();
  unpack(db, folder, scratch, "resumed");
  const std::string portfolio = basis.version.unpack(db, scratch);
  add(basis.arguments, {portfolio, "--resume", "resumed"});
  Diagnostics told_by_the_command;
  Resumed resumed{settle::read_agreement(scratch.path() / portfolio, {}, told_by_the_command).sites};
  for (Lines lines(db, folder, "sites.csv"); const Line* line = lines.next();)
    resumed.price_factors.emplace(line->text("site"), 1);
  for (Lines lines(db, folder, "choices.csv"); const Line* line = lines.next();) {
    if (const auto own = resumed.price_factors.find(line->text("site")); own != resumed.price_factors.end())
      own->second = line->number("price_factor").value_or(1);
  }
  add(basis.arguments,
      lay_out_choices(db, {event.portfolio, event.id, now, event.end + event.request.assessment}, &resumed,
                      scratch));
  const Instant first = std::min(event.start, event.first_signal.value_or(event.start));
  const Arguments files =
      write_readings(db, {event.portfolio, first - Days(1), now}, basis.version, first, scratch);
  if (files.empty())
    refuse("The event has begun, and can be planned again only by its readings. None has come.");
  for (const std::string& file : files) add(basis.arguments, {"--meter", file});
}

Basis prepare(Connection& db, Id job, Instant now, const Scratch& scratch) {
  const Row plan = db.row("SELECT * FROM plans WHERE job = ?", {job}).value();
  Basis basis{plan["id"].integer(), event_of(db, plan["event"].integer())};
  const Event& event = basis.event;
  const Request& request = event.request;
  refuse_unless_open(event, now);
  if (plan["revision"].integer() != event.revision) refuse("The request was changed meanwhile.");
  // Members get their notice, unless the request itself came too late for that.
  Instant from = std::max(now, std::min<Instant>(now + request.notice, event.start - request.ramp));
  if (event.has_begun(now)) {
    from = now;
    add_resumption(db, basis, now, scratch);
  } else {
    basis.version = current_version(db, event.portfolio);
    add(basis.arguments,
        lay_out_portfolio(db, basis.version, event.id, std::max<Instant>(from, event.start - request.ramp),
                          event.end + request.assessment, scratch));
  }
  basis.choice =
      db.value("SELECT MAX(choice) FROM members WHERE portfolio = ? AND choice > 0", {event.portfolio})
          .integer();
  const TimeZone& zone = basis.version.zone;
  const TimeGrid grid(zone, zone.start_of(day_of(zone.to_local(event.start))), basis.version.step, 0);
  basis.acts_from = grid.start_of(grid.round_up(from));
  scratch.append("request.csv", table_of(request.asks));
  add(basis.arguments,
      {"--request", "request.csv", "--now", rfc3339(from), "--label", std::to_string(event.id)});
  add(basis.arguments, lay_out_history(db, basis.version, scratch));
  add(basis.arguments, lay_out_earlier(db, basis.version, event.id, event.start, longest_limit, scratch));
  Json options = Json::parse(plan["options"].text());
  basis.approve = options.value("approve", false);
  options.erase("approve");
  add(basis.arguments, flags_of(options));
  return basis;
}

void refuse_if_overtaken(const Act& act, const Event& event, const Row& plan) {
  refuse_unless_open(event, act.now);
  if (plan["revision"].integer() != event.revision)
    refuse("The request was changed after that plan. Plan again.");
  if (!plan["approved_at"].is_null()) refuse("That plan was approved before. Plan again to go back to it.");
  const std::optional<Id> resumes = plan["resumes"].maybe_id();
  if (resumes ? resumes != event.plan : event.has_begun(act.now))
    refuse("The event has begun under another plan. Plan again, which resumes that one.");
}

}  // namespace

std::optional<Id> folder_of(Connection& db, std::string_view table, Id id) {
  return db
      .value(fmt::format("SELECT j.folder FROM {} own JOIN jobs j ON j.id = own.job WHERE own.id = ?", table),
             {id})
      .maybe_id();
}

Arguments lay_out_portfolio(Connection& db, const Version& version, std::optional<Id> event, Instant from,
                            Instant until, const Scratch& scratch) {
  Arguments arguments{version.unpack(db, scratch)};
  add(arguments, lay_out_choices(db, {version.portfolio, event.value_or(0), from, until}, nullptr, scratch));
  return arguments;
}

Arguments lay_out_history(Connection& db, const Version& version, const Scratch& scratch) {
  Arguments flags;
  if (const auto latest =
          db.value("SELECT settlement FROM portfolios WHERE id = ?", {version.portfolio}).maybe_id()) {
    scratch.append("history.csv",
                   file_in(db, folder_of(db, "settlements", *latest).value(), "history.csv").value());
    flags = {"--history", "history.csv"};
  }
  for (const auto& [name, content] : files_in(db, version.folder)) {
    if (lower_case(io::table_name_of(name)) == "weather") add(flags, {"--weather", "portfolio/" + name});
  }
  return flags;
}

Arguments lay_out_earlier(Connection& db, const Version& version, std::optional<Id> event, Instant start,
                          Days reach, const Scratch& scratch) {
  io::CsvText calls{"event", "time", "until", "site", "requested_kwh", "delivered_kwh"};
  bool any = false;
  const auto day_at = [&](Instant time) { return day_of(version.zone.to_local(time)); };
  for (const Row& other : db.rows(
           "SELECT e.*, j.summary FROM events e JOIN plans p ON p.id = e.plan JOIN jobs j ON j.id = p.job "
           "WHERE e.portfolio = ? AND e.id <> ? AND e.ends_at >= ? AND e.starts_at <= ? ORDER BY e.id",
           {version.portfolio, event.value_or(0), Instant(start - reach), Instant(start + reach)})) {
    const Instant first = std::max(other["starts_at"].time(), other["first_signal_at"].time());
    const Instant last =
        std::min(other["ends_at"].time(), other["cancelled_at"].maybe_time().value_or(Instant::max()));
    if (last <= first) continue;
    const std::string id = Json::parse(other["summary"].text())["event"], time = rfc3339(first),
                      until = day_at(last - Seconds(1)) > day_at(first) ? rfc3339(last) : "";
    db.each(
        "SELECT m.site FROM calls c JOIN members m ON m.id = c.member WHERE c.plan = ? "
        "AND NOT EXISTS (SELECT 1 FROM opt_outs o WHERE o.event = ? AND o.member = c.member AND o.at <= ?) "
        "AND NOT EXISTS (SELECT 1 FROM ledger l WHERE l.settlement = ? AND l.member = c.member "
        "AND l.status = 'measured') ORDER BY c.member",
        {other["plan"], other["id"], other["starts_at"], other["settlement"].integer()}, [&](const Row& row) {
          any = true;
          calls.text(id).word(time).word(until).text(row["site"].text()).word("0").word("0").end_row();
        });
  }
  if (!any) return {};
  scratch.append("earlier.csv", calls.str());
  return {"--earlier", "earlier.csv"};
}

Arguments flags_of(const Json& options) {
  Arguments flags;
  for (const auto& [name, value] : options.items()) {
    std::string flag = "--" + name;
    std::ranges::replace(flag, '_', '-');
    if (value.is_null() || value == false) continue;
    for (const Json& each : value.is_array() ? value : Json::array({value}))
      flags.push_back(each == true ? flag
                                   : fmt::format("{}={}", flag,
                                                 each.is_string() ? each.get<std::string>() : each.dump()));
  }
  return flags;
}

Id order_plan(const Act& act, Id event, const Json& options) {
  const Event own = locked_event(act, event);
  refuse_unless_open(own, act.now);
  // Two that are made at once would call the same members, and nobody would be there to plan one again.
  std::optional<std::string> lane;
  if (options.contains("approve") && options["approve"] == true && !own.has_begun(act.now))
    lane = fmt::format("approvals of {}", own.portfolio);
  const Id plan = act.db.insert("plans", {{"event", event},
                                          {"revision", own.revision},
                                          {"version", current_version(act.db, own.portfolio).id},
                                          {"job", enqueue(act, "plan", Json::object(), lane)},
                                          {"options", dumped(options)}});
  act.audit("asked for a plan", "request", event, fmt::format("plan {}", plan));
  return plan;
}

void make_plan(Work& work) {
  Service& service = work.service;
  const Scratch scratch;
  work.show("Fetching the portfolio", 0);
  const Basis basis = service.database.read(
      [&](Connection& db) { return prepare(db, work.id, service.clock.now(), scratch); });
  run_command(work, scratch, basis.arguments);
  if (const auto choices = scratch.path() / "choices.csv"; exists(choices))
    copy_file(choices, scratch.path() / "out" / "choices.csv");
  const Output output = take_output(work, scratch);
  work.finish([&](const Act& act) -> Work::Result {
    const Event event = locked_event(act, basis.event.id);
    const Id folder = make_folder(act, output.files);
    act.db.update("jobs", work.id, {{"folder", folder}});
    act.db.update("plans", basis.plan,
                  {{"version", basis.version.id},
                   {"resumes", basis.resumes},
                   {"acts_from", basis.acts_from},
                   {"choice", basis.choice}});
    if (event.state == State::received && event.revision == basis.event.revision)
      enter(act, event.id, State::planned, fmt::format("plan {}", basis.plan));
    if (!basis.approve) return {folder, output.summary};
    act.db.script("SAVEPOINT approval");
    try {
      approve(act, basis.plan);
    } catch (const Refusal& refusal) {
      act.db.script("ROLLBACK TO approval");
      act.audit("could not approve", "request", event.id,
                fmt::format("plan {}: {}", basis.plan, refusal.what()));
    }
    return {folder, output.summary};
  });
}

void approve(const Act& act, Id plan) {
  Connection& db = act.db;
  const Event event = locked_event(
      act, found(db.row("SELECT event FROM plans WHERE id = ?", {plan}), "plan").cells[0].integer());
  const Row row = db.row("SELECT * FROM plans WHERE id = ?", {plan}).value();
  const std::optional<Id> folder = folder_of(db, "plans", plan);
  if (!folder) refuse("That plan is not made.");
  refuse_if_overtaken(act, event, row);
  const bool resumes = !row["resumes"].is_null();
  const Instant acts_from = row["acts_from"].time();
  // A first plan replaces all that is to come; a resumed one, what follows the period that it was made in.
  const std::optional<Instant> first =
      issue_signals(act, event, plan, *folder, resumes ? acts_from : std::min(acts_from, act.now));
  const Instant due = resumes ? acts_from : first.value_or(event.end);
  if (act.now > due + Seconds(version_of(db, row["version"].integer()).step) / 3)
    refuse("The time of that plan's first signals has passed. Plan again.");
  const std::string called =
      "SELECT 1 FROM members m JOIN calls c ON c.member = m.id AND c.plan = ? WHERE m.portfolio = ? AND ";
  if (db.row(called + "m.choice > 0 AND m.choice > ?", {plan, event.portfolio, row["choice"]}))
    refuse("A member that it calls has changed its hours or its price since. Plan again.");
  if (!resumes && db.row(called + "m.listed = 0", {plan, event.portfolio}))
    refuse("A site that it calls is no longer in the portfolio. Plan again.");

  const Instant ramp = std::min<Instant>(event.start - event.request.ramp, first.value_or(event.start));
  db.update("plans", plan, {{"approved_by", act.actor}, {"approved_at", act.now}});
  db.update("events", event.id,
            {{"plan", plan},
             {"first_signal_at", first},
             {"ramp_at", ramp},
             {"announce_at", Instant(ramp - event.request.notice)}});
  if (event.state < State::approved) {
    enter(act, event.id, State::approved, fmt::format("plan {}", plan));
  } else {
    act.audit("approved", "request", event.id,
              fmt::format("plan {} in place of plan {}", plan, event.plan.value_or(0)));
  }
  tell(act, event.id, Change::signals);
  catch_up(act, event.id);
}

}  // namespace flexor::runtime
