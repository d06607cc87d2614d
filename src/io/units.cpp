#include "io/units.hpp"

#include <algorithm>
#include <array>

#include "core/text.hpp"
#include "io/words.hpp"

namespace flexor::io {

std::optional<Unit> unit_named(std::string_view word) {
  using enum Unit::Quantity;
  constexpr std::array<Unit, 6> units{{{power, 1e-3, "W"},
                                       {power, 1, "kW"},
                                       {power, 1e3, "MW"},
                                       {energy, 1e-3, "Wh"},
                                       {energy, 1, "kWh"},
                                       {energy, 1e3, "MWh"}}};
  const std::string name = is_among(lower_case(word), "watt watts") ? "w" : lower_case(word);
  const auto found = std::find_if(units.begin(), units.end(),
                                  [&](const Unit& unit) { return lower_case(unit.name) == name; });
  return found == units.end() ? std::nullopt : std::optional(*found);
}

std::optional<Unit> unit_in(std::string_view header) {
  // What stands in brackets or last is the unit: `10 kW array [kWh]`.
  const std::size_t bracket = header.find_first_of("[(");
  for (const std::string_view part : {header.substr(std::min(bracket, header.size())), header}) {
    const Words words(part);
    const auto last = std::find_if(words.list().rbegin(), words.list().rend(), unit_named);
    if (last != words.list().rend()) return unit_named(*last);
  }
  return std::nullopt;
}

std::string currency_in(std::string_view header) {
  if (header.find("€") != std::string_view::npos) return "EUR";
  if (header.find("£") != std::string_view::npos) return "GBP";
  const Words words(header);
  for (std::string word : words.list()) {
    if (!is_among(word, "eur euro usd gbp chf dkk nok sek pln czk huf bgn aud nzd cad jpy")) continue;
    word.resize(3);
    for (char& c : word) c = static_cast<char>(c - 'a' + 'A');
    return word;
  }
  return header.find('$') != std::string_view::npos ? "$" : "";
}

bool may_be_same_currency(std::string_view one, std::string_view other) {
  const auto is_dollar = [](std::string_view code) { return is_among(code, "$ USD AUD NZD CAD"); };
  return one == other || ((one == "$" || other == "$") && is_dollar(one) && is_dollar(other));
}

bool is_in_cents(std::string_view header) {
  const std::string lower = lower_case(header);
  return Words(header).any_of("ct cent cents pence ore øre rp") || lower.find("c/kwh") != std::string::npos ||
         lower.find("p/kwh") != std::string::npos;
}

bool is_only_unit(std::string_view text) {
  if (text.size() > 24) return false;
  if ((text.starts_with('[') && text.ends_with(']')) || (text.starts_with('(') && text.ends_with(')')))
    return true;
  return Words(text).all_of(
      "w kw mw wh kwh mwh kvar kvarh m3 per ct cent eur usd gbp chf dkk nok sek € £ °c");
}

}  // namespace flexor::io
