#pragma once

#include <span>
#include <vector>

#include "balance/bidder.hpp"
#include "portfolio/portfolio.hpp"

namespace flexor::balance {

/// Periods in which a limit did not hold, summed over the devices or the houses.
struct Breaches {
  std::size_t comfort = 0;
  std::size_t connection = 0;
  /// Outside a comfort band, but no further than the thermostat would be.
  std::size_t inherited = 0;
};

/// The houses that bid, which are the sites with thermal devices, as they go from period to period.
class Fleet {
 public:
  explicit Fleet(const portfolio::Portfolio& portfolio);

  std::size_t size() const { return houses_.size(); }
  Names::Index site_of(std::size_t house) const { return houses_[house].site; }
  /// House by house, and the portfolio's entry of each.
  std::span<const Bidder> bidders() const { return bidders_; }
  std::span<const std::uint32_t> entries() const { return entries_; }
  /// The entries of on/off devices that stay on their thermostats, since no switching is safe.
  std::span<const std::uint32_t> left_out() const { return left_out_; }
  /// The portfolio's forecast net use, apart from the bidders'.
  std::span<const double> other_use_kw() const { return other_use_kw_; }

  void reset();
  /// Writes the houses' bids for the period that comes next, without premiums. Gives their sum.
  Curve bid(int period, Bids& bids);
  /// Adds the premiums, if any contract asks more than the incentive per kWh.
  void add_premiums(int scheduled_price, double incentive, Bids& bids) const;
  /// Runs that period, with a price for each house.
  Breaches run(std::span<const int> prices);

 private:
  struct House {
    Names::Index site = 0;
    std::uint32_t first = 0;
    std::uint32_t last = 0;
    const portfolio::Connection* connection = nullptr;
    /// The prices whose bids its connection takes in this period. It answers others as the nearest of them.
    int lowest_price = 0;
    int top_price = highest_price;
    bool overloaded = false;
  };

  void add_house(const portfolio::Portfolio& portfolio, Names::Index site);
  void fit_connection(House& house, int period, ByPrice<double>& kw) const;

  std::vector<House> houses_;
  std::vector<Bidder> bidders_;
  std::vector<std::uint32_t> entries_;
  std::vector<std::uint32_t> left_out_;
  std::vector<double> other_use_kw_;
  /// By period, and then by bidder.
  std::vector<std::vector<Corridor>> corridors_;
  bool has_contract_prices_ = false;
};

}  // namespace flexor::balance
