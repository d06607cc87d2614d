#pragma once

#include <array>
#include <string>
#include <string_view>
#include <vector>

#include "learn/table/dataset.hpp"
#include "meter/readings.hpp"

namespace flexor::learn {

/// What a point is: a row of a table, a site's mean day, or one day of a site.
enum class Subject { rows, sites, days };
constexpr std::array<std::string_view, 3> subject_names{"rows", "sites", "days"};

/// `standard` gives each column a deviation of 1. `shape` gives each row a mean absolute value of 1.
enum class Scale { none, standard, shape };
constexpr std::array<std::string_view, 3> scale_names{"none", "standard", "shape"};

/// What is to be clustered, with its names.
struct Points {
  Subject subject = Subject::rows;
  /// Of all, also of those that lack a value and are left out.
  Column ids;
  /// For each row of `values`, its index in `ids`.
  Rows used;
  std::vector<std::string> columns;
  Matrix values;
  /// Categories that are not clustered on, for each row of `values`.
  std::vector<Column> beside;
  /// The names of those, and of ids, dates and free text.
  std::vector<std::string> unused;
  /// For profiles: the zone of their clock.
  std::string zone;
};

/// The columns of numbers, and an input for each value of the categories that `roles` names. Constant
/// columns, and rows that lack a number, are left out with a warning. Throws InputError if nothing is left.
Points points_of(Frame frame, const Roles& roles, Diagnostics& diagnostics);

/// Net use in kW over the local day, in steps of 15, 30 or 60 minutes: the finest that all sites have.
/// Profiles with a gap are left out with a warning. Throws InputError if nothing is left.
Points profiles_of(const meter::Readings& readings, Subject subject, Diagnostics& diagnostics);

Matrix scaled(Matrix values, Scale scale);

/// Where one of several columns all but decides the distances.
void warn_of_scales(const Points& points, const std::string& file, Diagnostics& diagnostics);

}  // namespace flexor::learn
