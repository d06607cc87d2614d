#pragma once

#include <string>
#include <vector>

#include "bid/study.hpp"
#include "io/output_folder.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"

namespace flexor::bid {

/// One run, whole.
struct Findings {
  const Outlook& outlook;
  const Options& options;
  const Result& result;
  const Study& study;

  const Problem& problem() const { return outlook.problem; }
  double objective_of(const Risk& cost) const { return cost.objective(options.risk); }
  /// Of `value(outcome)` over the scenarios of the bid.
  double mean(const auto& value) const {
    double sum = 0;
    for (std::size_t n = 0; const Outcome& outcome : result.bid.outcomes)
      sum += problem().scenarios[n++].probability * value(outcome);
    return sum;
  }
  /// Between stage 1 and its bound.
  double gap() const;
  /// From one of Study::fatigue's rows to the one before it; NaN for the first.
  double cost_per_signal(std::size_t row) const;
};

/// `off`, `steer` or `start`.
std::string_view notice_name(portfolio::Kind kind);

void write_tables(io::OutputFolder& folder, const Findings& findings);
page::Summary summary_of(const Findings& findings);
page::Page report_of(const Findings& findings);
/// For standard output.
std::vector<std::string> lines_of(const Findings& findings);

}  // namespace flexor::bid
