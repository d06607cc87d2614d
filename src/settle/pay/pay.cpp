#include "settle/pay/pay.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"

namespace flexor::settle {
namespace {

using Kind = Line::Kind;

/// What is priced in one way: all of a member's work, or its cars' apart from the rest.
struct Portion {
  Millionths requested = 0;
  Millionths delivered = 0;
  /// Of what is delivered, and of what is requested.
  Exact value = 0;
  Exact full_value = 0;
  bool by_contract = false;
};

/// One member's amount under one scheme, before it is rounded.
class Reckoning {
 public:
  Reckoning(const Work& work, const PayTerms& terms, Scheme scheme, const PriceList& prices,
            std::size_t member)
      : terms_(terms), currency_{{}, terms.decimals}, delivery_(work.delivery.members[member]) {
    if (!delivery_.measured()) return;
    const Member& called = work.event.members[member];
    const bool only_cars = scheme == Scheme::v2g;
    const Portion priced =
        prices.of ? add_priced(prices, member, only_cars, work.event.grid.hours()) : Portion();
    apply_terms(priced);
    apply_terms(
        add_contract(cost_of(called) - (only_cars && priced.requested > 0 ? cost_of(called, true) : 0),
                     delivery_.requested_kwh - priced.requested, delivery_.delivered_kwh - priced.delivered));
  }

  std::vector<Line> lines;
  Exact amount = 0;
  Exact noise = 0;

 private:
  void add(Kind kind, Millionths kwh, Price price, Exact value) {
    lines.push_back({kind, kwh, price, currency_.round(value)});
    amount += value;
  }

  Portion add_priced(const PriceList& prices, std::size_t member, bool only_cars, double hours) {
    Portion portion;
    std::vector<std::pair<Price, Millionths>> energies;
    for (const Watched& watched : delivery_.periods) {
      if (!watched.own) continue;
      const Price price = prices.of(member, watched.period);
      const Millionths requested =
          in_millionths((only_cars ? watched.car_requested_kw : watched.requested_kw) * hours);
      const Millionths delivered =
          in_millionths((only_cars ? watched.car_delivered_kw : watched.delivered_kw()) * hours);
      auto same =
          std::find_if(energies.begin(), energies.end(), [&](auto& each) { return each.first == price; });
      if (same == energies.end()) same = energies.insert(same, {price, 0});
      same->second += delivered;
      portion = {portion.requested + requested, portion.delivered + delivered,
                 portion.value + Exact{delivered} * price.per_kwh,
                 portion.full_value + Exact{requested} * price.per_kwh};
    }
    if (portion.requested <= 0) return {};
    for (const auto& [price, kwh] : energies)
      add(only_cars ? Kind::cars : Kind::energy, kwh, price, Exact{kwh} * price.per_kwh);
    return portion;
  }

  Portion add_contract(Millionths cost, Millionths requested, Millionths delivered) {
    if (requested <= 0) return {};
    const Exact full_value = Exact{cost} * million, value = scaled(full_value, delivered, requested);
    add(Kind::contract, delivered, {static_cast<Millionths>(scaled(cost, million, requested))}, value);
    return {requested, delivered, value, full_value, true};
  }

  void apply_terms(const Portion& portion) {
    const auto [requested, delivered, value, full_value, by_contract] = portion;
    if (requested <= 0) return;
    const auto part_of_request = [&](Millionths share) {
      return static_cast<Millionths>(scaled(portion.requested, share, million));
    };
    const Millionths most = terms_.cap ? part_of_request(*terms_.cap) : by_contract ? requested : INT64_MAX;
    const Millionths enough = part_of_request(million - terms_.tolerance);
    const Millionths paid = std::min(most, delivered >= enough ? std::max(delivered, requested) : delivered);
    if (delivered <= 0 || (value < 0 && !by_contract)) {
      if (value != 0) add(Kind::floor, -delivered, {}, -value);
    } else if (paid != delivered) {
      add(paid < delivered ? Kind::cap : Kind::tolerance, paid - delivered, {},
          scaled(value, paid, delivered) - value);
    }
    const Millionths missing = enough - std::max<Millionths>(0, delivered);
    if (missing > 0 && terms_.penalty > 0)
      add(Kind::penalty, -missing, {terms_.penalty}, -Exact{missing} * terms_.penalty);

    for (const float kwh : delivery_.noise_kwh) {
      const auto own =
          static_cast<Millionths>(scaled(in_millionths(kwh), requested, delivery_.requested_kwh));
      noise += scaled(full_value, std::clamp<Millionths>(own, 0, most), requested) /
               std::ssize(delivery_.noise_kwh);
    }
  }

  const PayTerms& terms_;
  Currency currency_;
  const MemberDelivery& delivery_;
};

/// Negative values count as 0.
double gini(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  const auto count = static_cast<double>(values.size());
  double sum = 0, spread = 0;
  for (double rank = 1; const double value : values) {
    sum += std::max(0.0, value);
    spread += (2 * rank++ - count - 1) * std::max(0.0, value);
  }
  return values.empty() ? NAN : sum > 0 ? std::max(0.0, spread / (count * sum)) : 0;
}

void note_evenness(const Work& work, std::span<const double> amounts, SchemeCost& cost) {
  std::vector<double> prices, measured;
  for (std::size_t member = 0; member < amounts.size(); ++member) {
    const MemberDelivery& delivery = work.delivery.members[member];
    if (delivery.measured()) measured.push_back(amounts[member]);
    // Next to nothing has no price to speak of.
    if (delivery.delivered_kwh <= delivery.requested_kwh / 5) continue;
    prices.push_back(amounts[member] / from_millionths(delivery.delivered_kwh));
    cost.lowest_price = std::fmin(cost.lowest_price, prices.back());
    cost.highest_price = std::fmax(cost.highest_price, prices.back());
  }
  cost.price_gini = gini(std::move(prices));
  cost.amount_gini = gini(std::move(measured));
}

void add_rest(Bill& bill, Kind kind, Money total) {
  Money rest = total;
  for (const Line& line : bill.lines) rest = rest - line.amount;
  if (rest != Money()) bill.lines.push_back({.kind = kind, .amount = rest});
  bill.total = total;
}

std::vector<Bill> bills_of(const Work& work, const PayTerms& terms, const PriceList& prices, Money reserved,
                           SchemeCost& cost) {
  const Currency currency{{}, terms.decimals};
  const std::size_t count = work.event.members.size();
  std::vector<Bill> bills(count);
  std::vector<Exact> amounts(count), noises(count);
  parallel_pieces(count, 1024, [&](std::size_t first, std::size_t last) {
    for (std::size_t member = first; member < last; ++member) {
      Reckoning reckoning(work, terms, cost.scheme, prices, member);
      bills[member].lines = std::move(reckoning.lines);
      add_rest(bills[member], Kind::rounding, currency.round(reckoning.amount));
      amounts[member] = terms.pot ? std::max<Exact>(0, reckoning.amount) : reckoning.amount;
      noises[member] = reckoning.noise;
    }
  });
  std::vector<double> shown(count);
  for (std::size_t member = 0; member < count; ++member)
    shown[member] = static_cast<double>(amounts[member]) * 1e-12;
  if (terms.pot) {
    const Money left = currency.round(Exact{*terms.pot} * million) - reserved;
    const std::vector<Money> shares = share_out({std::max<std::int64_t>(0, left.units)}, amounts);
    for (std::size_t member = 0; member < count; ++member) {
      add_rest(bills[member], Kind::pot, shares[member]);
      shown[member] = static_cast<double>(shares[member].units) / std::pow(10, terms.decimals);
    }
  }
  Exact noise = 0;
  for (std::size_t member = 0; member < count; ++member) {
    cost.total += bills[member].total;
    noise += noises[member];
  }
  const auto tried = [](const MemberDelivery& member) { return !member.noise_kwh.empty(); };
  if (!terms.pot && std::any_of(work.delivery.members.begin(), work.delivery.members.end(), tried))
    cost.noise = currency.round(noise);
  note_evenness(work, shown, cost);
  return bills;
}

}  // namespace

Payments pay(const Work& work, const PayTerms& terms, Money reserved) {
  Payments payments;
  for (const PriceList& prices : price_lists(work, terms)) {
    const auto scheme = static_cast<Scheme>(payments.schemes.size());
    SchemeCost& cost = payments.schemes.emplace_back(SchemeCost{scheme, prices.lacking});
    if (cost.lacking.empty()) {
      std::vector<Bill> bills = bills_of(work, terms, prices, reserved, cost);
      if (scheme == terms.scheme) payments.bills = std::move(bills);
    } else if (scheme == terms.scheme) {
      throw InputError({"--scheme"}, fmt::format("the scheme {} needs {}", name_of(scheme), cost.lacking),
                       "Add that to the portfolio, whose incentives.csv has the columns period, hours and "
                       "the prices; or choose another scheme");
    }
  }
  return payments;
}

}  // namespace flexor::settle
