#include "settle/output/tables.hpp"

#include <algorithm>
#include <utility>

#include "core/parallel.hpp"
#include "core/rounding.hpp"
#include "settle/files/payments_file.hpp"
#include "settle/output/statement.hpp"
#include "settle/output/wording.hpp"
#include "trust/history_file.hpp"
#include "trust/monthly.hpp"
#include "trust/response.hpp"

namespace flexor::settle {
namespace {

using io::CsvText;

void add_numbers(CsvText& csv, std::initializer_list<double> values) {
  for (const double value : values) csv.number_or_blank(rounded(value, 6));
}

void write_delivery(io::OutputFolder& folder, const Event& event, const Delivery& delivery) {
  const std::vector<std::string> stamps = event.grid.stamps();
  const auto rows = [&](std::size_t n, CsvText& csv) {
    for (const Watched& watched : delivery.members[n].periods) {
      if (!delivery.members[n].measured() || watched.is_rebound()) continue;
      csv.word(stamps[watched.period]).text(event.members[n].site);
      add_numbers(csv,
                  {watched.baseline_kw, watched.metered_kw, watched.requested_kw, watched.delivered_kw()});
      csv.end_row();
    }
  };
  folder.write_table("delivery.csv",
                     CsvText{"time", "site", "baseline_kw", "metered_kw", "requested_kw", "delivered_kw"},
                     event.members.size(), rows);

  CsvText periods{"time", "zone", "need", "requested_kw", "delivered_kw"};
  for (std::size_t n = 0; n < event.needs.size(); ++n) {
    const Need& need = event.needs[n];
    if (!need.is_bought()) continue;
    periods.word(stamps[need.period])
        .text(event.zones.names[need.zone])
        .word(need.sign < 0 ? "reduce" : "increase");
    add_numbers(periods, {need.kw, delivery.delivered.members > 0 ? delivery.need_kw[n] : NAN});
    periods.end_row();
  }
  folder.write("periods.csv", periods.str());
}

void write_lines(io::OutputFolder& folder, const Settlement& settlement, const PayTerms& terms) {
  const auto rows = [&](std::size_t n, CsvText& csv) {
    const Account& account = settlement.accounts[n];
    const auto row = [&](std::string_view kind, std::string_view text, const Line& line) {
      csv.text(account.site)
          .word(kind)
          .text(text)
          .number_or_blank(line.kwh != 0 ? from_millionths(line.kwh) : NAN);
      csv.number_or_blank(line.price.per_kwh != 0 ? from_millionths(line.price.per_kwh) : NAN);
      csv.word(settlement.currency.digits(line.amount)).end_row();
    };
    if (account.status != Status::measured)
      row("flag", "Not measured: " + std::string(reason_for(account.status)), {});
    for (const Line& line : account.bill.lines)
      row(line_names[static_cast<std::size_t>(line.kind)], describe(line, terms, settlement.scheme), line);
    if (settlement.again) row("paid_before", "Paid before", {.amount = Money() - account.paid_before});
  };
  folder.write_table("statements.csv", CsvText{"site", "line", "text", "kwh", "price_per_kwh", "amount"},
                     settlement.accounts.size(), rows);
}

void write_schemes(io::OutputFolder& folder, const Settlement& settlement) {
  CsvText csv{"scheme",     "total",       "noise", "lowest_price_per_kwh", "highest_price_per_kwh",
              "price_gini", "amount_gini", "lacks"};
  for (const SchemeCost& cost : settlement.schemes) {
    csv.word(name_of(cost.scheme)).word(cost.lacking.empty() ? settlement.currency.digits(cost.total) : "");
    csv.word(cost.noise ? settlement.currency.digits(*cost.noise) : "");
    add_numbers(csv, {cost.lowest_price, cost.highest_price, cost.price_gini, cost.amount_gini});
    csv.text(cost.lacking).end_row();
  }
  folder.write("schemes.csv", csv.str());
}

/// A page of an earlier run must not pass for one of this.
void drop_old_pages(io::OutputFolder& folder) {
  std::error_code absent;
  for (const auto& entry : std::filesystem::directory_iterator(folder.path() / "statements", absent)) {
    if (entry.path().extension() == ".html" && entry.is_regular_file(absent))
      folder.drop("statements/" + entry.path().filename().string());
  }
}

void write_responses(io::OutputFolder& folder, const trust::Responses& responses, const Names& sites) {
  const auto rows = [&](std::size_t n, CsvText& csv) {
    for (const trust::Context& context : responses.contexts(sites[n])) {
      const trust::Estimate estimate = responses.of(sites[n], context);
      csv.text(sites[n]).word(context.day_type()).word(name_of(context.part));
      csv.word(name_of(context.weather));
      add_numbers(csv, {static_cast<double>(estimate.events), estimate.share, estimate.uncertainty,
                        std::sqrt(estimate.variance)});
      csv.end_row();
    }
  };
  folder.write_table(
      "responses.csv",
      CsvText{"site", "day_type", "day_part", "weather", "events", "share", "uncertainty", "deviation"},
      sites.size(), rows);
}

}  // namespace

void write_tables(io::OutputFolder& folder, const Event& event, const Settlement& settlement,
                  const PayTerms& terms, std::size_t most_pages) {
  const std::vector<std::string> names = settlement.accounts.size() <= most_pages
                                             ? statement_names(settlement.accounts)
                                             : std::vector<std::string>();
  write_delivery(folder, event, settlement.delivery);
  write_payments(folder, settlement, names);
  write_lines(folder, settlement, terms);
  write_schemes(folder, settlement);
  drop_old_pages(folder);
  constexpr std::size_t batch = 256;
  for (std::size_t done = 0; done < names.size(); done += batch) {
    std::vector<std::string> pages(std::min(batch, names.size() - done));
    parallel_for(pages.size(), [&](std::size_t n) {
      pages[n] = page::render(statement_of(event, settlement, terms, done + n));
    });
    for (std::size_t n = 0; n < pages.size(); ++n) folder.write(names[done + n], pages[n]);
  }
}

void write_trust(io::OutputFolder& folder, const Settlement& settlement, Roster roster) {
  const TimeZone& zone = roster.calendar.zone;
  trust::write_history(folder, roster.history, zone);
  Names called;
  for (std::size_t n = 0; n < settlement.rates.size(); ++n) called.add(settlement.accounts[n].site);
  for (const Names* more : {&std::as_const(called), &roster.history.sites}) {
    for (const std::string_view site : more->all()) roster.sites.add(site);
  }
  const std::vector<std::string_view> sites = roster.sites.all();
  const trust::Rates rates(roster.history, roster.calendar, roster.rules);
  const trust::Responses responses(roster.history, roster.calendar, roster.half_life);
  const std::vector<trust::MonthlyRate> monthly = monthly_rates(
      rates, zone, day_of(zone.to_local(settlement.start)), sites, roster.newcomer, roster.seed);
  const CsvText header{"site",         "rate",        "monthly_rate", "monthly_own", "share",
                       "uncertainty",  "rate_before", "rate_after",   "historic",    "last_event",
                       "time_of_week", "weather",     "location",     "response"};
  folder.write_table("rates.csv", header, sites.size(), [&](std::size_t n, CsvText& csv) {
    const trust::Estimate estimate = responses.of(sites[n], settlement.context);
    const auto member = called.find(sites[n]);
    const trust::Parts parts = member ? settlement.parts[*member] : trust::Parts();
    const RatePair pair = member ? settlement.rates[*member] : RatePair{NAN, NAN};
    add_numbers(csv.text(sites[n]),
                {rates.standing(sites[n], roster.newcomer(sites[n])), monthly[n].rate, monthly[n].own,
                 estimate.share, estimate.uncertainty, pair.before, pair.after, parts.historic,
                 parts.last_event, parts.time, parts.weather, parts.location, parts.response});
    csv.end_row();
  });
  write_responses(folder, responses, roster.sites);
}

}  // namespace flexor::settle
