#pragma once

#include <cstddef>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "core/time.hpp"
#include "io/read_options.hpp"
#include "io/rows.hpp"
#include "io/written_time.hpp"

namespace flexor::io {

/// What is wrong with a cell. Its reader knows where it is.
struct Fault {
  std::string message;
  std::string remedy;
};

/// A cell's date, its time of day, or both.
struct CellTime {
  std::optional<LocalDay> day;
  std::optional<Seconds> clock;
  std::optional<Seconds> offset;
};

/// The moment of a date with a time. Without an offset it is local, and a fault if clocks skip or repeat it.
std::variant<Instant, Fault> moment_of(const CellTime& time, const TimeZone& zone);

/// How one table writes its numbers and dates. A cell such as `1,234` or `01/02/2026` is settled by the
/// other cells, which are looked through when the first such cell comes, and failing that by a flag.
class Spelling {
 public:
  /// For a text that stands alone.
  explicit Spelling(ReadOptions options) : options_(options) {}
  /// `clean` is true for comma-separated text, where a point is the decimal mark unless commas are shown.
  Spelling(ReadOptions options, std::unique_ptr<Rows> body, std::vector<bool> holds_names, bool clean)
      : options_(options), body_(std::move(body)), holds_names_(std::move(holds_names)), clean_(clean) {}

  std::optional<double> number(Cell cell, std::size_t column);
  /// Why `number` gave nothing.
  static Fault number_fault(Cell cell);
  std::variant<CellTime, Fault> time(std::string_view text);

  /// Spares looking through a file that cannot have a decimal comma.
  void rule_out_commas() { marks_ = 0; }
  /// In a table of readings days follow each other, so three in a row show the order of day and month.
  void expect_running_days() { running_days_ = true; }
  /// The order that was taken from running days alone, if one was.
  DateOrder order_from_running_days() const { return from_running_days_; }

 private:
  char mark_for(std::size_t column);
  void survey_marks();
  DateOrder order_for(const WrittenDate& date);
  void survey_dates();

  ReadOptions options_;
  std::unique_ptr<Rows> body_;
  std::vector<bool> holds_names_;
  bool clean_ = true;
  bool running_days_ = false;

  // What the cells show, as bits: both are set where they disagree.
  std::optional<unsigned> marks_;
  std::vector<unsigned> column_marks_;
  std::optional<unsigned> orders_;
  DateOrder from_running_days_ = DateOrder::from_file;
};

/// Whether the cell is a number with either decimal mark.
bool is_number(Cell cell);

}  // namespace flexor::io
