#pragma once

#include <optional>

#include "portfolio/examples/examples.hpp"

namespace flexor::balance {

constexpr std::size_t paper_houses = 600;
constexpr int paper_days = 7;

/// In the shape of the case of Haque (2019), whose inputs are not published. The ratings, the comfort bands
/// and the wind's forecast error are the paper's; the buildings, the weather and the prices are made up.
/// Without `wind_kw` the wind farm has the paper's size for each house.
portfolio::Example imbalance_example(std::size_t houses, std::optional<double> wind_kw, LocalDay day,
                                     int days, std::uint64_t seed);

}  // namespace flexor::balance
