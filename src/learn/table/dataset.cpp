#include "learn/table/dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "learn/table/heading.hpp"

namespace flexor::learn {
namespace {

constexpr std::size_t least_rows = 10;
constexpr std::size_t most_classes = 100;
constexpr std::size_t most_numbered_classes = 10;

bool is_missing(double value) { return std::isnan(value); }

Rows rows_with_target(const Frame& frame, const Column& target, Diagnostics& diagnostics) {
  Rows rows = all_rows(frame.rows());
  if (const std::size_t without =
          std::erase_if(rows, [&](std::size_t row) { return is_missing(target.values[row]); })) {
    const std::size_t first = std::ranges::find_if(target.values, is_missing) - target.values.begin();
    diagnostics.warn(
        frame.place(first, target.name),
        fmt::format("left out {} without a value here, of which this is the first", counted(without, "row")));
  }
  if (rows.size() < least_rows) {
    throw InputError(
        {frame.file, 0, target.name},
        fmt::format("there is a value in {}, too few to learn from and test on", counted(rows.size(), "row")),
        fmt::format("Give at least {}", least_rows));
  }
  return rows;
}

Column checked_target(Column target, std::optional<Task> task, const std::string& file) {
  const Place place{file, 0, target.name};
  const std::size_t distinct = distinct_rows(Matrix::of_column(target.values), most_classes + 1);
  if (distinct == 1) {
    throw InputError(place,
                     fmt::format("every row has {}, so there is only one class or value to learn",
                                 in_quotes(target.text(0))),
                     "Add rows with another, or give another --target");
  }
  const bool whole =
      std::ranges::all_of(target.values, [](double value) { return value == std::floor(value); });
  if (target.kind == Column::Kind::number &&
      (task ? task == Task::numbers
            : !whole || distinct > most_numbered_classes || 2 * distinct > target.values.size())) {
    return target;
  }
  if (distinct > most_classes) {
    throw InputError(place, fmt::format("there are more than the limit of {} classes", most_classes),
                     "Join rare classes, or write numbers without their unit");
  }
  return as_categories(std::move(target));
}

Column checked_key(const Frame& frame, const Column& column, const Rows& rows, Diagnostics& diagnostics) {
  for (const std::size_t row : rows) {
    if (!is_missing(column.values[row])) continue;
    diagnostics.error(frame.place(row, column.name),
                      "the cell is empty, so the row cannot be placed in the validation",
                      "Fill it in, or remove the row");
  }
  return rows_of(column, rows);
}

const Column* repeating_members(const Frame& frame) {
  for (const Column& column : frame.columns) {
    if (column.kind != Column::Kind::name || !names_members(column.name)) continue;
    const auto filled =
        static_cast<std::size_t>(std::ranges::count_if(column.values, std::not_fn(is_missing)));
    if (column.texts.size() > 1 && column.texts.size() < filled) return &column;
  }
  return nullptr;
}

}  // namespace

std::vector<Wanted> wanted_for(const Roles& roles) {
  using As = Wanted::As;
  std::vector<Wanted> wanted;
  const auto add = [&](const std::string& name, As as, const char* flag) {
    if (name.empty()) return;
    for (const Wanted& earlier : wanted) {
      if (!find_header({&earlier.name, 1}, name) || earlier.as == as) continue;
      throw InputError({flag}, fmt::format("{} is given to {} too", in_quotes(name), earlier.asker),
                       "Give it to one of them");
    }
    wanted.push_back({name, as, flag});
  };
  const bool of_classes = roles.task == Task::classes || find_header(roles.categories, roles.target);
  add(roles.target, of_classes ? As::category : roles.task ? As::number : As::found, "--target");
  add(roles.time, As::time, "--time");
  add(roles.group, As::name, "--group");
  add(roles.id, As::name, "--id");
  for (const std::string& name : roles.categories) add(name, As::category, "--category");
  for (const std::string& name : roles.ignored) add(name, As::nothing, "--ignore");
  return wanted;
}

bool varies(const Column& column, const std::string& file, Diagnostics& diagnostics) {
  const double first = column.values.front();
  const auto is_same = [&](double value) {
    return value == first || (is_missing(value) && is_missing(first));
  };
  if (!std::ranges::all_of(column.values, is_same)) return true;
  diagnostics.warn({file, 0, column.name}, is_missing(first)
                                               ? "the column is empty, and is left out"
                                               : fmt::format("the column is constant at {}, and is left out",
                                                             in_quotes(column.text(0))));
  return false;
}

Dataset dataset_of(const Frame& frame, const Roles& roles, Diagnostics& diagnostics) {
  const Column* const target = frame.find(roles.target);
  if (target == nullptr) {
    throw InputError({frame.file}, fmt::format("there is no column {}", in_quotes(roles.target)),
                     "Name the target");
  }
  const Rows rows = rows_with_target(frame, *target, diagnostics);
  Dataset data{.features = {.file = frame.file},
               .target = checked_target(rows_of(*target, rows), roles.task, frame.file),
               .ids = rows_of(ids_of(frame, roles.id), rows)};
  const Column* const time = frame.find(roles.time);
  const Column* const group = roles.finds_group && roles.group.empty() && time == nullptr
                                  ? repeating_members(frame)
                                  : frame.find(roles.group);
  if (time != nullptr) data.times = checked_key(frame, *time, rows, diagnostics);
  if (group != nullptr) data.groups = checked_key(frame, *group, rows, diagnostics);
  for (const Column& column : frame.columns) {
    if (&column == target || &column == time || &column == group) continue;
    if (column.kind == Column::Kind::name) {
      data.unused.push_back(column.name);
    } else if (Column part = rows_of(column, rows); varies(part, frame.file, diagnostics)) {
      data.features.columns.push_back(std::move(part));
    }
  }
  if (data.features.columns.empty()) {
    diagnostics.error(
        {frame.file}, "no column is left to learn from",
        "Add numbers or categories that differ from row to row; ids, dates and free text do not count");
  }
  diagnostics.stop_on_errors();
  return data;
}

Dataset read_dataset(const std::filesystem::path& file, const Roles& roles, const io::ReadOptions& options,
                     Diagnostics& diagnostics) {
  const std::vector<Wanted> wanted = wanted_for(roles);
  io::Table table = io::open_table({file}, any_table(), options);
  return dataset_of(read_frame(table, wanted, Wanted::As::found, diagnostics), roles, diagnostics);
}

}  // namespace flexor::learn
