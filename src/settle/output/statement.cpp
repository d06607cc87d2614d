#include "settle/output/statement.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "baseline/score_report.hpp"
#include "core/text.hpp"
#include "io/words.hpp"
#include "settle/output/wording.hpp"

namespace flexor::settle {
namespace {

constexpr std::size_t most_periods = 400;

page::Section amount_section(const Settlement& settlement, const PayTerms& terms, const Account& account) {
  const Currency& currency = settlement.currency;
  page::Section section{"The amount"};
  if (account.status == Status::measured) {
    section.blocks.emplace_back(
        page::Paragraph{fmt::format("The scheme pays {}.", explanation_of(settlement.scheme))});
  } else {
    section.blocks.emplace_back(page::Paragraph{
        fmt::format("This site is not measured: {}. {}", reason_for(account.status),
                    account.kept ? "What was settled before stands."
                                 : "It is not paid for this event, and its rate stays as it was."),
        page::Tone::bad});
  }
  page::Table table{"Line by line", {{"Amount", true}, {"For"}, {"kWh", true}, {"Per kWh", true}}};
  for (const Line& line : account.bill.lines) {
    table.rows.push_back({currency.digits(line.amount), describe(line, terms, settlement.scheme),
                          line.kwh != 0 ? fixed(from_millionths(line.kwh), 3) : "",
                          line.price.per_kwh != 0 ? fixed(from_millionths(line.price.per_kwh), 4) : ""});
  }
  table.rows.push_back({currency.digits(account.bill.total), "Total", "", ""});
  if (settlement.again) {
    table.rows.push_back({currency.digits(Money() - account.paid_before), "Paid before", "", ""});
    table.rows.push_back({currency.digits(account.due()), "Due now", "", ""});
  }
  section.blocks.emplace_back(std::move(table));
  return section;
}

std::string source_text(const Source& source) {
  std::string text = source.device.empty() ? "Measured by the site's meter."
                                           : fmt::format("Measured by the meter of {}.", source.device);
  std::vector<std::string> days;
  days.reserve(source.days.size());
  for (const LocalDay day : source.days) days.push_back(to_text(day));
  if (!days.empty()) text += fmt::format(" Its reference days are {}.", fmt::join(days, ", "));
  if (source.factor != 1)
    text += fmt::format(" For the hours before the event, the baseline is multiplied by {}.",
                        fixed(source.factor, 4));
  if (source.added_kw != 0)
    text += fmt::format(" For the hours before the event, {} kW is added to the baseline.",
                        fixed(source.added_kw, 3));
  return text;
}

page::Section delivery_section(const Event& event, const Settlement& settlement,
                               const MemberDelivery& member) {
  page::List sources;
  for (const Source& source : member.sources) sources.items.push_back(source_text(source));
  const std::string text =
      fmt::format("Delivery is the meter's distance from the baseline, which is {}. A period has {} minutes.",
                  explanation_of(settlement.delivery.method), event.grid.step() / Minutes(1));
  page::Section section{"The delivery", {page::Paragraph{text}, std::move(sources)}};
  const LocalDay day = day_of(event.grid.zone().to_local(settlement.start));
  for (const int sign : {-1, 1}) {
    page::Table table{fmt::format("Asked to use {}, in kW", sign < 0 ? "less" : "more"),
                      {{"From"}, {"Asked", true}, {"Baseline", true}, {"Meter", true}, {"Done", true}}};
    for (const Watched& watched : member.periods) {
      if (!watched.own || watched.sign != sign || table.rows.size() == most_periods) continue;
      table.rows.push_back({period_text(event, day, watched.period), fixed(watched.requested_kw, 3),
                            fixed(watched.baseline_kw, 3), fixed(watched.metered_kw, 3),
                            fixed(watched.delivered_kw(), 3)});
    }
    if (table.rows.size() == most_periods) table.title += fmt::format(" (the first {})", most_periods);
    if (!table.rows.empty()) section.blocks.emplace_back(std::move(table));
  }
  return section;
}

page::Section rate_section(const trust::Parts& parts, const trust::Weights& weights) {
  struct Part {
    const char* name;
    double rate;
    double weight;
  };
  const bool is_new = parts.events == 0;
  const double context = weights.context / (std::isnan(parts.time + parts.weather) ? 1 : 2);
  std::vector<Part> shown{
      {"This event", parts.response, weights.response},
      {"As a newcomer", is_new ? parts.historic : NAN, weights.historic + weights.last_event},
      {"The last five events", is_new ? NAN : parts.historic, weights.historic},
      {"The event before", is_new ? NAN : parts.last_event, weights.last_event},
      {"At this time of week", parts.time, context},
      {"In this weather", parts.weather, context}};
  std::erase_if(shown, [](const Part& part) { return std::isnan(part.rate) || part.weight == 0; });
  double whole = 0;
  for (const Part& part : shown) whole += part.weight;
  page::Table table{"Its parts, from 1 to 5", {{"Part"}, {"Rate", true}, {"Weight", true}}};
  for (const Part& part : shown)
    table.rows.push_back({part.name, fixed(part.rate, 2), percent(part.weight / whole)});
  return {"The trust rate", {std::move(table)}};
}

}  // namespace

page::Page statement_of(const Event& event, const Settlement& settlement, const PayTerms& terms,
                        std::size_t account) {
  const Account& own = settlement.accounts[account];
  page::Page page{"Statement for " + printable(own.site),
                  fmt::format("The event {}: {}, {}.", event.id, span_text(event), event.grid.zone().name()),
                  {{settlement.again ? "Due now" : "Amount", settlement.currency.text(own.due())}},
                  {amount_section(settlement, terms, own)}};
  if (own.status != Status::measured) return page;
  const MemberDelivery& member = settlement.delivery.members[account];
  const RatePair rates = settlement.rates[account];
  page.figures.push_back({"Delivered", fixed(from_millionths(member.delivered_kwh), 3) + " kWh",
                          fmt::format("of {} kWh asked", fixed(from_millionths(member.requested_kwh), 3))});
  page.figures.push_back({"Trust rate", fixed(rates.after, 2),
                          fmt::format("of 5; it was called at {}", fixed(rates.before, 2))});
  page.sections.push_back(delivery_section(event, settlement, member));
  page.sections.push_back(rate_section(settlement.parts[account], settlement.weights));
  return page;
}

std::vector<std::string> statement_names(std::span<const Account> accounts) {
  std::vector<std::string> names;
  Names taken;
  for (const Account& account : accounts) {
    std::string name = account.site.substr(0, 80);
    const auto unsafe = [](char c) { return !io::is_letter(c) && !io::is_digit(c) && c != '_' && c != '-'; };
    std::replace_if(name.begin(), name.end(), unsafe, '_');
    const std::size_t known = taken.size();
    const bool reserved = name.size() <= 4 && io::is_among(lower_case(name), "con prn aux nul com* lpt*");
    if (taken.add(lower_case(name)) < known || reserved || name != account.site)
      name += fmt::format("~{}", names.size() + 1);
    names.push_back(fmt::format("statements/{}.html", name));
  }
  return names;
}

}  // namespace flexor::settle
