#pragma once

// How reports and messages name a portfolio's things.

#include <string>
#include <string_view>

#include "portfolio/portfolio.hpp"

namespace flexor::plan {

/// `170.99 NOK`
std::string money(const portfolio::Portfolio& portfolio, double amount);
/// ` from 18:15 on` where the request starts before the horizon does; else nothing.
std::string from_when(const TimeGrid& grid, std::span<const portfolio::Ask> asks);
/// `0.12 %`, rounded up, since it states a bound.
std::string gap_text(double share);
/// A user's name, cut to what a page has room for.
std::string short_name(std::string_view name);
std::string zone_name(const portfolio::Portfolio& portfolio, portfolio::ZoneIndex zone);
/// `18:00`, with the day where the horizon has several. The period may be the one after the last.
std::string period_label(const TimeGrid& grid, int period);
/// `2026-04-15 17:30 to 20:00`
std::string span_text(const TimeZone& zone, Instant start, Instant end);
std::string span_text(const TimeGrid& grid, portfolio::Periods periods);

}  // namespace flexor::plan
