#include "balance/temperatures.hpp"

namespace flexor::balance {
namespace {

/// A heat pump may heat either, so the band tells them apart.
Space space_of(const portfolio::Thermal::Contract& contract) {
  constexpr double warmest_room_c = 35;
  if (contract.machine.cools) return Space::cold;
  return contract.max_c[0] > warmest_room_c ? Space::water : Space::rooms;
}

}  // namespace

Temperatures::Temperatures(std::span<const Bidder> bidders, const TimeGrid& grid) {
  for (const Bidder& bidder : bidders) {
    tracks_.push_back({static_cast<std::size_t>(space_of(bidder.device().contract()))});
    groups_[tracks_.back().group].by_period.resize(grid.size());
  }
}

void Temperatures::record(std::span<const Bidder> bidders, const TimeGrid& grid, int period) {
  for (std::size_t n = 0; Track & track : tracks_) {
    const double celsius = bidders[n++].celsius();
    groups_[track.group].by_period[period].add(celsius);
    track.whole.add(celsius);
    track.day_sum += celsius;
  }
  ++periods_today_;
  if (period + 1 < grid.size() && grid.day_index(period + 1) == grid.day_index(period)) return;
  for (Track& track : tracks_) {
    groups_[track.group].daily_means.push_back(track.day_sum / periods_today_);
    track.day_sum = 0;
  }
  periods_today_ = 0;
}

}  // namespace flexor::balance
