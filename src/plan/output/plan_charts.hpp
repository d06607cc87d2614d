#pragma once

#include <span>
#include <vector>

#include "page/page.hpp"
#include "plan/output/calls.hpp"

namespace flexor::plan {

/// The periods as a chart's labels. On a long horizon a point stands for the mean of several.
class TimeAxis {
 public:
  explicit TimeAxis(const TimeGrid& grid);

  std::size_t points() const { return labels_.size(); }
  /// Takes a value for each period. Traces that are all gaps, and bars that are all zero, are left out.
  page::Chart chart(std::string title, std::string unit, std::vector<page::Trace> traces) const;

 private:
  int width_;
  std::vector<std::string> labels_;
};

/// A zone's planned change in each period.
struct ZoneChange {
  portfolio::ZoneIndex zone = portfolio::everywhere;
  std::array<std::vector<double>, portfolio::kind_count> by_kind;
  std::vector<double> net_kw;
};

std::vector<ZoneChange> changes_in(std::span<const portfolio::ZoneIndex> zones,
                                   const portfolio::Portfolio& portfolio, const Plan& plan);

/// What the devices do when left alone.
page::Chart baseline_chart(const portfolio::Portfolio& portfolio);
page::Chart delivery_chart(const TimeAxis& axis, const portfolio::Portfolio& portfolio, const Plan& plan,
                           const ZoneChange& change);
/// For a zone with an absolute limit, whose whole use without the plan is `use_kw`.
page::Chart use_chart(const TimeAxis& axis, const portfolio::Portfolio& portfolio, const ZoneChange& change,
                      const std::vector<double>& use_kw);
page::Chart price_chart(const TimeAxis& axis, const portfolio::Portfolio& portfolio, const Plan& plan,
                        std::span<const portfolio::ZoneIndex> zones);
page::Chart site_cost_chart(const portfolio::Portfolio& portfolio, const Plan& plan,
                            std::span<const std::size_t> sites);

}  // namespace flexor::plan
