#include "schedule/bill.hpp"

#include <algorithm>

namespace flexor::schedule {

double days_in(const TimeGrid& grid) {
  const TimeZone& zone = grid.zone();
  const auto in_days = [&](Instant moment) {
    const LocalDay day = day_of(zone.to_local(moment));
    const Instant start = zone.start_of(day);
    return static_cast<double>((day - day_of(grid.local_time(0))).count()) +
           static_cast<double>((moment - start).count()) /
               static_cast<double>((zone.start_of(day + Days(1)) - start).count());
  };
  return in_days(grid.end()) - in_days(grid.start_of(0));
}

Bill bill_of(const TimeGrid& grid, const portfolio::Tariff& tariff, std::span<const double> net_kw) {
  Bill bill;
  for (int t = 0; const double kw : net_kw) {
    bill.energy += kw * (kw > 0 ? tariff.buy_price[t] : tariff.sell_price[t]) * grid.hours();
    bill.peak_kw = std::max(bill.peak_kw, kw);
    ++t;
  }
  bill.connection = tariff.peak_price * std::max(0.0, bill.peak_kw - tariff.peak_paid_kw);
  if (tariff.daily_charge != 0) bill.connection += tariff.daily_charge * days_in(grid);
  return bill;
}

}  // namespace flexor::schedule
