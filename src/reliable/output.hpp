#pragma once

// What a plan's folder, summary and report gain when members may not respond.

#include "io/output_folder.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"
#include "reliable/reliable.hpp"

namespace flexor::reliable {

struct Told {
  const portfolio::Portfolio& portfolio;
  const Strategy& strategy;
  const Result& result;
  /// Null unless the plan resumes another.
  const Course* course = nullptr;
  std::size_t history_events = 0;

  /// Whether the plan is the cheapest for another problem than the request as written.
  bool is_steered() const;
  /// Whether more is known than that the request is met if all respond.
  bool is_unsure() const { return result.odds || course != nullptr; }
};

/// expected.csv, responses.csv and cars.csv, where they apply.
void write_tables(io::OutputFolder& folder, const Told& told);
/// A site that cannot be measured now keeps the share that the plan in a folder saw, when that resumed
/// another.
void recall_shares(const std::filesystem::path& folder, const portfolio::Portfolio& portfolio, Course& course,
                   Diagnostics& diagnostics);
/// Clears them, for a plan that has none.
void drop_tables(io::OutputFolder& folder);

void add_to(page::Summary& summary, const Told& told);
void add_to(page::Page& report, const Told& told);
/// For a person.
std::vector<std::string> lines_of(const Told& told);

}  // namespace flexor::reliable
