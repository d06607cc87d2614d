#pragma once

// What `flexor schedule` needs beside the devices: members' tariffs, communities and their suppliers.

#include <limits>
#include <optional>
#include <string>
#include <vector>

#include "core/names.hpp"
#include "portfolio/series.hpp"

namespace flexor::portfolio {

constexpr double no_limit = std::numeric_limits<double>::infinity();

/// What a site pays on its own.
struct Tariff {
  /// Per kWh.
  Series buy_price;
  Series sell_price;
  double daily_charge = 0;
  /// For each kW of its highest import beyond `peak_paid_kw`.
  double peak_price = 0;
  double peak_paid_kw = 0;
};

struct Member {
  Tariff tariff;
  Names::Index community = 0;
  /// The community's own site, such as a wind farm. It gets no bill, and its tariff is all 0.
  bool shared = false;
};

struct Supplier {
  std::string name;
  /// Where there is none it serves each community, with its limits counted for each.
  std::optional<Names::Index> community;
  bool additional = false;
  Series price;
  std::optional<Series> max_kw;
  /// What it pays for a surplus, if it takes any.
  std::optional<Series> sell_price;
  std::optional<Series> max_sell_kw;

  bool serves(Names::Index one) const { return community.value_or(one) == one; }
};

struct Community {
  /// On all its regular, and all its additional suppliers together.
  double regular_limit_kw = no_limit;
  double additional_limit_kw = no_limit;
  /// On what it sends to the others or gets from them.
  double trade_limit_kw = no_limit;
  /// For each kWh that it gets.
  double trade_fee = 0;
  /// By how much its members' net use must be below their baseline.
  std::optional<Series> target_kw;
};

}  // namespace flexor::portfolio
