#include "portfolio/read/community_tables.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"

namespace flexor::portfolio {
namespace {

using io::Column;
using io::Measure;
using io::Record;

constexpr io::Range size{.low = 0};

constexpr Column buy_price{"buy_price",
                           "For `schedule`: what it pays for a kWh imported, a number or a series"};
constexpr Column sell_price{"sell_price", "What it gets for a kWh exported", false, "0"};
constexpr Column daily_charge{"daily_charge", "What it pays for a day", false, "0"};
constexpr Column peak_price{"peak_price", "What it pays for each kW of its highest import", false, "0", size};
constexpr Column peak_paid_kw{"peak_paid_kw", "A peak that it has reached before, and so pays for anyway",
                              false, "0", size};
constexpr Column member_of{"community",
                           "The community that it belongs to; where no site names one, all form one"};
constexpr Column shared{"shared", "`yes` for the community's own site, which gets no bill", false, "no"};

constexpr Column community_name{"community", "Its name", true};
constexpr Column regular_limit{
    "regular_limit_kw", "The most from all its regular suppliers together; any if empty", false, {}, size};
constexpr Column additional_limit{
    "additional_limit_kw", "Likewise from its additional ones", false, {}, size};
constexpr Column trade_limit{"trade_limit_kw",
                             "The most that it sends to the others or gets from them; any if empty",
                             false,
                             {},
                             size};
constexpr Column trade_fee{"trade_fee", "What the network charges for each kWh that it gets from them", false,
                           "0", size};
constexpr Column target{"target_kw",
                        "Demand response: how far its members' net use must be below their baseline, where "
                        "above 0; a number or a series",
                        false,
                        {},
                        size};

constexpr Column supplier_id{"id", "Its name", true};
constexpr Column serves{"community",
                        "Whom it serves; if empty each community, with its limits counted for each"};
constexpr Column type{"type", "`regular` or `additional`", false, "regular"};
constexpr Column price{"price", "Of a kWh from it: a number or a series", true};
constexpr Column max_kw{
    "max_kw", "The most that it gives: a number or a series; any if empty", false, {}, size};
constexpr Column pays{"sell_price", "What it pays for a kWh of surplus; it takes none if empty"};
constexpr Column max_sell_kw{"max_sell_kw", "The most that it takes; any if empty", false, {}, size};

double limit(const Record& row, const Column& column) {
  return row.has(column) ? row.number(column) : no_limit;
}

std::optional<Series> community_series(Reading& reading, const Record& row, const Column& column,
                                       Measure measure) {
  if (!row.has(column)) return std::nullopt;
  return reading.series_if(reading.purpose == Purpose::community, row, column, measure);
}

Names::Index find_community(Reading& reading, const Record& row, const Column& column) {
  Portfolio& portfolio = reading.portfolio;
  const std::string_view name = row.text(column);
  if (const auto known = portfolio.community_names.find(name)) return *known;
  if (&column == &member_of && reading.source(communities_spec().name) == nullptr) {
    portfolio.communities.emplace_back();
    return portfolio.community_names.add(name);
  }
  const bool worth_searching = reading.diagnostics().error_count() < 200;
  row.error(
      column, fmt::format("unknown community {}", in_quotes(name)),
      suggestion(name, worth_searching ? portfolio.community_names.all() : std::vector<std::string_view>(),
                 "Communities are those of communities.csv, or without it those of sites.csv"));
  return 0;
}

/// With several communities, a site must say which is its own.
void check_membership(Reading& reading) {
  Portfolio& portfolio = reading.portfolio;
  if (portfolio.communities.empty()) {
    portfolio.communities.emplace_back();
    portfolio.community_names.add("");
  }
  if (reading.purpose != Purpose::community || portfolio.communities.size() == 1) return;
  for (const Place& place : reading.without_community)
    reading.diagnostics().error(place, "there are several communities, and this site names none",
                                "Name its community");
}

/// Buying to sell again must not pay without end, nor within one supplier, who would only net it.
void check_resale(const Reading& reading, const Record& row, const Supplier& added) {
  const Portfolio& portfolio = reading.portfolio;
  const auto check = [&](const Supplier& from, const Supplier& to, const Column& blamed) {
    if (!to.sell_price || (&from != &to && (from.max_kw || to.max_sell_kw))) return;
    double fee = 0;
    if (from.community && to.community && from.community != to.community) {
      const Community &sender = portfolio.communities[*from.community],
                      &receiver = portfolio.communities[*to.community];
      if (std::min(sender.trade_limit_kw, receiver.trade_limit_kw) < no_limit) return;
      fee = receiver.trade_fee;
    }
    for (int t = 0; t < portfolio.grid.size() && row.ok(); ++t) {
      if ((*to.sell_price)[t] <= from.price[t] + fee) continue;
      row.error(blamed,
                fmt::format("at {} {} pays more for a kWh than {} asks",
                            to_text(portfolio.grid.local_time(t)), in_quotes(to.name), in_quotes(from.name)),
                &from == &to ? "Keep its sell_price at or below its price"
                             : "Give one of them a limit, or the community would resell without end");
    }
  };
  check(added, added, pays);
  for (const Supplier& other : portfolio.suppliers) {
    check(other, added, pays);
    check(added, other, price);
  }
  for (int t = 0; added.sell_price && t < portfolio.grid.size() && row.ok(); ++t) {
    if ((*added.sell_price)[t] >= portfolio.settings.unserved_price)
      row.error(pays, "it is not below the unserved_price, so members would be cut off to sell",
                "Raise unserved_price in portfolio.toml");
  }
}

}  // namespace

const io::TableSpec& communities_spec() {
  static const io::TableSpec spec{
      "communities",
      "For `schedule --community`. With this table, every community must be in it.",
      {&community_name, &regular_limit, &additional_limit, &trade_limit, &trade_fee, &target}};
  return spec;
}

const io::TableSpec& suppliers_spec() {
  static const io::TableSpec spec{"suppliers",
                                  "Where a community buys and sells. For an island, the table has no rows.",
                                  {&supplier_id, &serves, &type, &price, &max_kw, &pays, &max_sell_kw}};
  return spec;
}

std::vector<const Column*> member_columns() {
  return {&buy_price, &sell_price, &daily_charge, &peak_price, &peak_paid_kw, &member_of, &shared};
}

void read_communities(Reading& reading) {
  Portfolio& portfolio = reading.portfolio;
  reading.each_row(communities_spec(), [&](const Record& row) {
    const Community community{limit(row, regular_limit), limit(row, additional_limit),
                              limit(row, trade_limit), row.number(trade_fee),
                              community_series(reading, row, target, Measure::power)};
    const std::string_view name = row.text(community_name);
    if (portfolio.community_names.add(name) < portfolio.communities.size())
      return row.error(community_name, fmt::format("{} is there twice", in_quotes(name)),
                       "Keep one row for each community");
    portfolio.communities.push_back(community);
  });
}

Member read_member(Reading& reading, const Record& row) {
  const bool billed = reading.purpose != Purpose::plan;
  Member member{{reading.series_if(billed && row.has(buy_price), row, buy_price, Measure::price),
                 reading.series_if(billed, row, sell_price, Measure::price), row.number(daily_charge),
                 row.number(peak_price), row.number(peak_paid_kw)},
                row.has(member_of) ? find_community(reading, row, member_of) : 0,
                row.yes(shared)};
  if (!row.has(member_of) && reading.purpose == Purpose::community)
    reading.without_community.push_back(row.place(member_of));
  if (member.shared) {
    for (const Column* column : {&buy_price, &sell_price, &daily_charge, &peak_price}) {
      if (row.has(*column))
        row.warn(*column, "a shared site gets no bill, so this has no effect", "Leave it empty");
    }
    member.tariff = {reading.constant(0), reading.constant(0)};
  } else if (billed && !row.has(buy_price)) {
    row.error(buy_price, "the site has no price, so it has no bill to lower",
              "Give a number or a series; or write yes under shared, for a community's own site");
  }
  return member;
}

void read_suppliers(Reading& reading) {
  check_membership(reading);
  Portfolio& portfolio = reading.portfolio;
  if (reading.purpose == Purpose::community && reading.source(suppliers_spec().name) == nullptr) {
    reading.diagnostics().error(
        {"--community"}, "the portfolio has no suppliers.csv",
        "Add it, with the columns id, price and sell_price; `flexor example prosumers` has one");
  }
  constexpr std::size_t most_suppliers = 200;
  constexpr std::array<std::string_view, 2> types{"regular", "additional"};
  reading.each_row(suppliers_spec(), [&](const Record& row) {
    Supplier supplier{std::string(row.text(supplier_id)),
                      row.has(serves) ? std::optional(find_community(reading, row, serves)) : std::nullopt,
                      row.keyword(type, types) == 1,
                      reading.series_if(reading.purpose == Purpose::community, row, price, Measure::price),
                      community_series(reading, row, max_kw, Measure::power),
                      community_series(reading, row, pays, Measure::price),
                      community_series(reading, row, max_sell_kw, Measure::power)};
    const auto same = [&](const Supplier& other) {
      return other.name == supplier.name && other.community == supplier.community;
    };
    if (std::ranges::any_of(portfolio.suppliers, same))
      row.error(supplier_id, fmt::format("{} is there twice", in_quotes(supplier.name)),
                "Give each supplier of a community an id of its own");
    if (supplier.max_sell_kw && !supplier.sell_price)
      row.error(pays, "it has a max_sell_kw but no price for that", "Give the price, which may be 0");
    if (portfolio.suppliers.size() == most_suppliers)
      return row.error(supplier_id, fmt::format("there are more than {} suppliers", most_suppliers),
                       "Leave `community` empty for one that serves all");
    if (reading.purpose == Purpose::community && reading.has_horizon() && reading.series_are_sound())
      check_resale(reading, row, supplier);
    portfolio.suppliers.push_back(std::move(supplier));
  });
}

}  // namespace flexor::portfolio
