#pragma once

#include <array>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/read_options.hpp"
#include "learn/table/read.hpp"

namespace flexor::learn {

enum class Task { classes, numbers };
constexpr std::array<std::string_view, 2> task_names{"classes", "numbers"};

/// What a user says of a table's columns. An empty name is not given.
struct Roles {
  std::string id;
  std::string target;
  /// Without it, text and whole numbers with at most ten values are classes.
  std::optional<Task> task;
  std::string group;
  std::string time;
  std::vector<std::string> ignored;
  std::vector<std::string> categories;
  /// Without a group or a time, a column of members that repeats is the group.
  bool finds_group = true;
};

/// How to read the columns that have a role. Throws InputError where one has two that exclude each other.
std::vector<Wanted> wanted_for(const Roles& roles);

/// Rows with a known target.
struct Dataset {
  /// Numbers and categories, none of them constant.
  Frame features;
  /// Categories or numbers, none of them missing.
  Column target;
  Column ids;
  /// Whose row it is, and when. None is missing.
  std::optional<Column> groups;
  std::optional<Column> times;
  /// The columns of ids, dates and free text.
  std::vector<std::string> unused;
};

/// Whether a column has two different values, where a missing one counts as one. Warns if not.
bool varies(const Column& column, const std::string& file, Diagnostics& diagnostics);

/// Leaves out, with a warning, rows without a target and columns that say nothing. Throws InputError where
/// nothing can be learnt.
Dataset dataset_of(const Frame& frame, const Roles& roles, Diagnostics& diagnostics);

Dataset read_dataset(const std::filesystem::path& file, const Roles& roles, const io::ReadOptions& options,
                     Diagnostics& diagnostics);

}  // namespace flexor::learn
