#include "portfolio/read/site_choices.hpp"

#include <fmt/core.h>

#include "core/text.hpp"

namespace flexor::portfolio {
namespace {

constexpr io::Column site_name{"site", "Whose choices they are", true};
constexpr io::Column available{
    "available", "When any of its devices may be moved, within that device's own hours; always if empty"};
constexpr io::Column price_factor{
    "price_factor",
    "Multiplies all prices of its contracts, but for a micro-CHP's `fuel_price`",
    false,
    "1",
    {0, 1000}};
constexpr io::Column out{"out", "`yes`: it is not called at all", false, "no"};

}  // namespace

const io::TableSpec& choices_spec() {
  static const io::TableSpec spec{
      "choices",
      "[Members' own choices](portfolio.md#members-choices), read only by `--choices`.",
      {&site_name, &available, &price_factor, &out}};
  return spec;
}

SiteChoices::SiteChoices(Reading& reading, const ReadOptions& options)
    : reading_(reading), options_(options) {
  if (!options.choices) return;
  const Availability never = reading.portfolio.store.keep(std::vector(reading.portfolio.grid.size(), false));
  io::read_records({*options.choices}, choices_spec(), reading.options(), reading.diagnostics(),
                   [&](const io::Record& row) {
                     const std::string_view site = row.text(site_name);
                     Choice choice{reading.availability(row, available), row.number(price_factor)};
                     if (row.yes(out)) choice.hours = never;
                     if (site.empty()) return;
                     if (const Names::Index index = sites_.add(site); index < choices_.size()) {
                       return row.error(
                           site_name,
                           fmt::format("{} is also on line {}", in_quotes(site), places_[index].line),
                           "Keep one row for each site");
                     }
                     choices_.push_back(choice);
                     places_.push_back(row.place(site_name));
                   });
}

SiteChoices::Choice SiteChoices::of(std::string_view site) const {
  const auto index = choices_.empty() ? std::nullopt : sites_.find(site);
  return index ? choices_[*index] : Choice{reading_.always()};
}

Availability SiteChoices::within(Availability own, Availability chosen) {
  if (chosen.open_until == reading_.always().open_until) return own;
  const auto [overlap, is_new] = overlaps_.try_emplace({own.open_until, chosen.open_until});
  if (is_new) {
    std::vector<bool> open(reading_.portfolio.grid.size());
    for (int t = 0; t < std::ssize(open); ++t) open[t] = own[t] && chosen[t];
    overlap->second = reading_.portfolio.store.keep(open);
  }
  return overlap->second;
}

void SiteChoices::finish() const {
  const Names& known = reading_.portfolio.site_names;
  for (std::size_t n = 0, unknown = 0; n < choices_.size(); ++n) {
    if (const auto site = known.find(sites_[n])) {
      if (!binds_hours()) options_.defer_hours(*site, choices_[n].hours);
      continue;
    }
    const bool shown = ++unknown <= Diagnostics::most_per_column;
    reading_.diagnostics().error(places_[n], fmt::format("unknown site {}", in_quotes(sites_[n])),
                                 suggestion(sites_[n], shown ? known.all() : std::vector<std::string_view>(),
                                            "Name a site of the portfolio, or remove the row"));
  }
}

}  // namespace flexor::portfolio
