#include "portfolio/kinds/switchable.hpp"

#include <algorithm>
#include <cmath>
#include <map>

namespace flexor::portfolio {
namespace {

using Contract = Switchable::Contract;
using solver::Term;

/// An event is worth starting at a loss only here, to draw on the day's allowance before it lapses.
bool ends_a_counted_day(const Contract& contract, const TimeGrid& grid, int period) {
  return contract.max_events != Switchable::unlimited && period + 1 < grid.size() &&
         grid.day_index(period + 1) != grid.day_index(period);
}

/// The period after the longest event that starts with `start`.
int latest_end(const Contract& contract, int start) {
  return std::min(contract.available.open_until[start], start + contract.max_off);
}

/// Dynamic programming over (possible start, events used that day), from the last start backward.
class EventSearch {
 public:
  void run(const Contract& contract, const TimeGrid& grid, const Prices& prices, Moves& moves) {
    find_starts(contract, grid, prices);
    if (starts_.empty()) return;
    const int count = static_cast<int>(starts_.size());
    counted_ = contract.max_events < count;
    states_ = counted_ ? contract.max_events + 1 : 1;
    best_.assign(static_cast<std::size_t>(count + 1) * states_, 0.0);
    end_.assign(best_.size(), 0);
    for (int start = count - 1; start >= 0; --start) weigh(contract, grid, start);

    for (int start = 0, used = 0; start < count;) {
      const int end = end_[start * states_ + used];
      for (int t = starts_[start]; t < end; ++t) moves.push_back({t, -contract.load_kw[t]});
      const int next = end > 0 ? first_start_from(end + contract.min_rest) : start + 1;
      used = same_day(grid, start, next) ? used + (end > 0 && counted_ ? 1 : 0) : 0;
      start = next;
    }
  }

 private:
  void find_starts(const Contract& contract, const TimeGrid& grid, const Prices& prices) {
    const int size = grid.size();
    const double fee = contract.price_per_hour * grid.hours();
    gain_.resize(size);
    for (int t = 0; t < size; ++t) {
      const double kw = contract.load_kw[t];
      gain_[t] = prices.per_kw[t] * kw - prices.effort * std::abs(kw) - fee;
    }
    for (int t = 0; prices.room.limited() && t < size; ++t) {
      if (!prices.room.allows(t, -contract.load_kw[t])) gain_[t] = -solver::infinity;
    }
    const bool several_days = grid.day_index(size - 1) > 0;
    starts_.resize(size + 1);
    starts_before_.resize(size + 1);
    int count = 0;
    for (int t = 0; t < size; ++t) {  // free of branches, which the gains would defeat
      starts_before_[t] = count;
      starts_[count] = t;
      const bool early = several_days && ends_a_counted_day(contract, grid, t);
      count += (static_cast<int>(gain_[t] > 0) | static_cast<int>(early)) &
               static_cast<int>(contract.available[t]);
    }
    starts_before_[size] = count;
    starts_.resize(count);
  }

  int first_start_from(int period) const {
    return starts_before_[std::min(period, static_cast<int>(gain_.size()))];
  }

  bool same_day(const TimeGrid& grid, int start, int next) const {
    return next < static_cast<int>(starts_.size()) &&
           grid.day_index(starts_[next]) == grid.day_index(starts_[start]);
  }

  /// The best from this start on, for each number of events used: pass it by, or begin an event.
  void weigh(const Contract& contract, const TimeGrid& grid, int start) {
    const int here = start * states_;
    const int carried = same_day(grid, start, start + 1) ? 1 : 0;
    for (int used = 0; used < states_; ++used) best_[here + used] = best_[here + states_ + used * carried];

    const int first = starts_[start];
    const int last = std::min(latest_end(contract, first), starts_.back() + 1);
    const int spent = counted_ ? 1 : 0;
    double gain = 0;
    double most = 0;
    for (int t = first; t < last; ++t) {
      gain += gain_[t];
      if (gain <= 0 && t + 1 < last && grid.day_index(t + 1) == grid.day_index(first)) break;  // start later
      if (gain <= most) continue;                                                              // end earlier
      most = gain;
      const int next = first_start_from(t + 1 + contract.min_rest);
      const int kept = same_day(grid, start, next) ? 1 : 0;
      for (int used = 0; used + spent < states_; ++used) {
        const double total = gain + best_[next * states_ + (used + spent) * kept];
        const bool better = total > best_[here + used];
        best_[here + used] = better ? total : best_[here + used];
        end_[here + used] = better ? t + 1 : end_[here + used];
      }
    }
  }

  std::vector<double> gain_;        // of being off, by period
  std::vector<int> starts_;         // the periods in which an event may be worth starting
  std::vector<int> starts_before_;  // how many of them lie before a period
  std::vector<double> best_;        // by start and events used
  std::vector<int> end_;            // of the event that gives that best; 0 for none
  int states_ = 1;
  bool counted_ = false;
};

constexpr int absent = -1;

/// An `off` and a `start` variable for each period that needs them.
struct Switches {
  std::vector<int> off;
  std::vector<int> start;

  /// `term` plus `factor` times the starts in some periods.
  std::vector<Term> with_starts(std::vector<Term> terms, Periods periods, double factor) const {
    const int last = std::min(periods.last, static_cast<int>(start.size()));
    for (int t = std::max(0, periods.first); t < last; ++t) {
      if (start[t] != absent) terms.push_back({start[t], factor});
    }
    return terms;
  }
};

Switches add_switches(const Contract& contract, const TimeGrid& grid, const Incentives& incentives,
                      const Moves& known, solver::Model& model) {
  std::vector<bool> is_off(grid.size());
  for (const Move& move : known) is_off[move.period] = true;
  const auto useful = [&](int t) {
    return is_off[t] || contract.price_per_hour < 0 || incentives.favour(t, -contract.load_kw[t]);
  };
  Switches switches{std::vector(grid.size(), absent), std::vector(grid.size(), absent)};
  int covered = 0;  // the end of the longest useful event so far
  for (int t = 0; t < grid.size(); ++t) {
    if (useful(t) || ends_a_counted_day(contract, grid, t)) {
      int end = latest_end(contract, t);
      while (end > t && !useful(end - 1)) --end;
      const bool starts = is_off[t] && (t == 0 || !is_off[t - 1]);
      if (end > t) switches.start[t] = model.add_variable({0, 1, 0, true, starts ? 1.0 : 0.0});
      covered = std::max(covered, end);
    }
    if (t >= covered) continue;
    switches.off[t] =
        model.add_variable({0, 1, contract.price_per_hour * grid.hours(), true, is_off[t] ? 1.0 : 0.0});
  }
  return switches;
}

}  // namespace

double Switchable::respond(const TimeGrid& grid, const Prices& prices, Moves& moves) const {
  thread_local EventSearch search;  // keeps its memory from call to call
  moves.clear();
  search.run(contract_, grid, prices, moves);
  return contract_.price_per_hour * grid.hours() * static_cast<double>(moves.size());
}

Formulation Switchable::formulate(const TimeGrid& grid, const Incentives& incentives, const Moves& start,
                                  solver::Model& model) const {
  const Switches switches = add_switches(contract_, grid, incentives, start, model);
  Formulation formulation;
  for (int t = 0; t < grid.size(); ++t) {
    const int off = switches.off[t];
    if (off == absent) continue;
    formulation.levers.push_back({t, off, -contract_.load_kw[t]});

    std::vector<Term> begins_or_goes_on = switches.with_starts({{off, 1}}, {t, t + 1}, -1);
    if (t > 0 && switches.off[t - 1] != absent) begins_or_goes_on.push_back({switches.off[t - 1], -1});
    model.add_row({.high = 0}, begins_or_goes_on);
    if (switches.start[t] != absent)
      model.add_row({.high = 0}, switches.with_starts({{off, -1}}, {t, t + 1}, 1));
    if (contract_.max_off <= t) {
      model.add_row({.high = 0}, switches.with_starts({{off, 1}}, {t + 1 - contract_.max_off, t + 1}, -1));
    }
    model.add_row({.high = 1}, switches.with_starts({{off, 1}}, {t + 1, t + 1 + contract_.min_rest}, 1));
  }
  if (contract_.max_events == unlimited) return formulation;
  for (int first = 0, t = 0; t < grid.size(); ++t) {
    if (t + 1 < grid.size() && !ends_a_counted_day(contract_, grid, t)) continue;
    model.add_row({.high = static_cast<double>(contract_.max_events)},
                  switches.with_starts({}, {first, t + 1}, 1));
    first = t + 1;
  }
  return formulation;
}

Moves Switchable::interpret(const TimeGrid& /*grid*/, const Formulation& formulation,
                            std::span<const double> values) const {
  Moves moves;
  for (const Formulation::Lever& lever : formulation.levers) {
    if (values[lever.variable] > 0.5) moves.push_back({lever.period, lever.change_kw});
  }
  return moves;
}

Verdict Switchable::check(const TimeGrid& grid, const Moves& moves) const {
  Periods event{-unlimited, -unlimited};
  int events_that_day = 0;
  for (const auto [t, part, change_kw] : moves) {
    if (std::abs(contract_.load_kw[t] + change_kw) > tolerance_kw)
      return Verdict::broken("neither off nor left alone", t);
    if (!contract_.available[t]) return Verdict::broken("off outside its available hours", t);
    if (t != event.last) {
      const bool first_event = event.last < 0;
      if (!first_event && t - event.last < contract_.min_rest) return Verdict::broken("too short a rest", t);
      if (first_event || grid.day_index(t) != grid.day_index(event.first)) events_that_day = 0;
      if (++events_that_day > contract_.max_events) return Verdict::broken("too many events in a day", t);
      event.first = t;
    }
    event.last = t + 1;
    if (event.size() > contract_.max_off) return Verdict::broken("off for too long", t);
  }
  return {.cost = static_cast<double>(moves.size()) * grid.hours() * contract_.price_per_hour};
}

std::vector<Signal> Switchable::signals(const Moves& moves) const {
  std::vector<Signal> result;
  for (const Move& move : moves) add_signal(result, move.period, Command::off);
  return result;
}

Headroom Switchable::headroom(int period, int sign) const {
  return {std::max(0.0, -sign * contract_.load_kw[period]), contract_.available[period]};
}

std::unique_ptr<Device> Switchable::following(const TimeGrid& grid, std::span<const Signal> signals,
                                              SeriesStore& store) const {
  std::vector<double> kw(grid.size());
  std::vector<bool> open(grid.size());
  for (int t = 0; t < grid.size(); ++t) {
    kw[t] = baseline_kw(t);
    open[t] = contract_.available[t];
  }
  each_period(signals, grid, [&](int t, const Signal&) { kw[t] = 0; });
  // The schedule's events keep their rest on both sides, and those of its busiest day count on every day.
  std::map<LocalDay, int> events;
  int most_events = 0;
  for (const Signal& signal : signals) {
    const Signal with_rest{
        {signal.periods.first - contract_.min_rest, signal.periods.last + contract_.min_rest}};
    each_period({&with_rest, 1}, grid, [&](int t, const Signal&) { open[t] = false; });
    const LocalDay day = day_of(grid.zone().to_local(grid.start_of(signal.periods.first)));
    if (day >= day_of(grid.local_time(0)) && day <= day_of(grid.local_time(grid.size() - 1)))
      most_events = std::max(most_events, ++events[day]);
  }
  Contract contract = contract_;
  contract.load_kw = store.keep(std::move(kw));
  contract.available = store.keep(open);
  if (contract.max_events != unlimited) contract.max_events = std::max(0, contract.max_events - most_events);
  return std::make_unique<Switchable>(contract);
}

}  // namespace flexor::portfolio
