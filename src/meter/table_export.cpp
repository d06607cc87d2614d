#include "meter/table_export.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <tuple>

#include "core/text.hpp"
#include "meter/placeholders.hpp"
#include "meter/registers.hpp"
#include "meter/table_rows.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;
using Pieces = std::vector<Piece>;

/// A table of one site may name it above its header, as in `Metering point;AT0012`.
std::string site_of(const io::Table& table, const std::string& file_site, const Options& options) {
  if (!options.site.empty()) return options.site;
  std::string site = file_site;
  int highest = 1;
  for (const auto& row : table.titles()) {
    const int rank = row.size() == 2 ? site_rank(row[0]) : 0;
    if (rank > highest) site = row[1];
    highest = std::max(highest, rank);
  }
  return site;
}

std::optional<Seconds> clock_in(const io::Row& row, const Layout& layout) {
  const auto time = io::parse_written_time(row[layout.times.stamp.clock_column].text);
  return time ? std::optional(time->clock.value_or(0s) % 24h) : std::nullopt;
}

/// The two earliest times of day in a file, and the latest. A file may run backwards.
struct Ends {
  Seconds first{0}, second{0}, last{0};

  /// As a file of whole days does if its times are ends.
  bool starts_a_step_after_midnight() const { return first != 0s && first <= 1h && second == 2 * first; }
};

Ends ends_of(const io::Table& table, const Layout& layout) {
  Ends head, tail;
  std::size_t count = 0;
  const auto note = [&](const io::Row& row) {
    const auto clock = clock_in(row, layout);
    if (!clock || (count > 0 && *clock == tail.first)) return;
    if (count < 2) (count == 0 ? head.first : head.second) = *clock;
    tail = {*clock, tail.first};
    ++count;
  };
  for (const io::Row& row : table.sample()) note(row);
  const bool backwards = head.first == 0s && head.second >= 23h;
  if (!backwards && !head.starts_a_step_after_midnight()) return head;  // which spares a pass over the file
  Diagnostics reported_by_the_reading;
  table.for_each_row(reported_by_the_reading, note);
  return backwards ? Ends{tail.first, tail.second, head.first} : Ends{head.first, head.second, tail.first};
}

struct Stamping {
  io::Side side = io::Side::start;
  std::string_view because;
};

Stamping stamping_of(const io::Table& table, const Layout& layout, Intake& intake) {
  const std::optional<Stamp> stamp = intake.options.stamp;
  const bool given = stamp == Stamp::start || stamp == Stamp::end;
  const io::Side side = stamp == Stamp::end ? io::Side::end : io::Side::start;
  if (layout.side) {
    if (given && side != layout.side && !layout.times.end) {
      intake.diagnostics.warn({table.name(), table.header_line()},
                              "the header says which end of its interval a time is, so --stamp is not used");
    }
    return {*layout.side, ", as the header shows"};
  }
  if (given) return {side, ", as --stamp says"};
  const Ends ends = !stamp && layout.slots.empty() ? ends_of(table, layout) : Ends();
  if (ends.starts_a_step_after_midnight()) {
    if (ends.last != 0s) {
      intake.diagnostics.warn(
          {table.name()},
          "times are read as starts, but the first is one step after midnight, as if they were ends",
          "Give --stamp start or --stamp end");
      return {io::Side::start, ". The file does not say so"};
    }
    return {io::Side::end,
            ", since the first is one step after midnight and the last is at midnight. If not, give --stamp "
            "start"};
  }
  return {io::Side::start, ". The file does not say so: if it is the end, give --stamp end"};
}

/// A logger that writes 18:15:02 means 18:15.
bool round_to_minutes(Piece& piece) {
  auto& moments = piece.moments;
  if (std::all_of(moments.begin(), moments.end(),
                  [](auto& moment) { return moment.at.time_since_epoch() % 1min == 0s; }))
    return false;
  const auto close = [](const io::Moment& a, const io::Moment& b) {
    return a.at != b.at && b.at - a.at < 4min;
  };
  if (std::adjacent_find(moments.begin(), moments.end(), close) != moments.end()) return false;
  for (io::Moment& moment : moments) moment.at = std::chrono::round<Minutes>(moment.at);
  return true;
}

/// A channel with a few rows has the step of the others, if its rows fit that.
void give_lengths(Pieces& pieces, io::Side side, const io::Table& table) {
  constexpr std::size_t few = 20;
  std::map<std::int32_t, std::size_t> counts;
  std::vector<Piece*> unsure;
  for (Piece& piece : pieces) {
    const bool stated = piece.moments.front().length > 0;
    if (io::infer_lengths(piece.moments, side)) counts[piece.moments.front().length] += piece.moments.size();
    if (!stated && (piece.moments.size() < few || piece.moments.front().length == 0))
      unsure.push_back(&piece);
  }
  if (counts.empty()) {
    throw InputError({table.name()}, "there is only one time, so the length of its interval is not known",
                     "Give more readings, or a column with the interval's end");
  }
  const std::int32_t usual = std::max_element(counts.begin(), counts.end(), [](auto a, auto b) {
                               return a.second < b.second;
                             })->first;
  for (Piece* piece : unsure) {
    for (io::Moment& moment : piece->moments)
      moment.length = moment.length % usual == 0 ? usual : moment.length;
  }
}

/// Rows of kW beside rows of kWh for the same times are the same channel again, or its peak.
void drop_power_beside_energy(Pieces& pieces) {
  const auto key = [](const Piece& piece) {
    return std::tuple(piece.site, piece.role, piece.part, piece.moments.front().at);
  };
  std::set<std::tuple<std::string, Role, std::string, Instant>> energy;
  for (const Piece& piece : pieces) {
    if (piece.kind == Piece::Kind::energy) energy.insert(key(piece));
  }
  std::erase_if(pieces, [&](const Piece& piece) {
    return piece.kind == Piece::Kind::power && energy.contains(key(piece));
  });
}

/// Many rows with the same time and other values are not corrections, but sites or channels run together.
void check_for_mixed_sites(const Pieces& pieces, const Layout& layout) {
  if (layout.unused.empty() && layout.values.front().site.empty()) return;
  for (const Piece& piece : pieces) {
    std::size_t clashes = 0, first = 0;
    for (std::size_t index = 1; index < piece.moments.size(); ++index) {
      const bool clash = piece.moments[index].at == piece.moments[index - 1].at &&
                         std::abs(piece.samples[index].value - piece.samples[index - 1].value) > 0;
      if (clash && clashes++ == 0) first = index;
    }
    if (clashes < 2 || 5 * clashes < piece.moments.size()) continue;
    throw InputError(
        piece.place(first),
        fmt::format(
            "line {} has this time too, as have many others, so several sites or channels may be mixed",
            piece.samples[first - 1].line),
        "Name the column that tells them apart, with --column site=HEADER or --column channel=HEADER. If "
        "they are periods of a day, write their times. If later rows are corrections, give "
        "--column ignore=HEADER for the columns that are not read");
  }
}

void describe(const io::Table& table, const Layout& layout, const Pieces& pieces, Intake& intake) {
  const auto header = [&](std::size_t place) { return in_quotes(table.place(0, place).column); };
  const bool wide = !layout.values.front().site.empty();
  if (wide) {
    intake.assume(table.name(), fmt::format("Columns are sites, named by their headers ({}).",
                                            counted(layout.values.size(), "column")));
  } else if (layout.site) {
    intake.assume(table.name(), fmt::format("The column {} names the site.", header(*layout.site)));
  } else {
    intake.assume(table.name(), fmt::format("All of it is one site, {}. Give --site to name it otherwise.",
                                            in_quotes(pieces.front().site)));
  }
  for (const Piece& piece : pieces) {
    if (wide || piece.label.empty()) break;
    intake.assume(
        table.name(),
        fmt::format("{} is {}{}.", in_quotes(piece.label), piece.part.empty() ? "the " : "part of the ",
                    piece.role == Role::net ? "net use" : role_names[static_cast<std::size_t>(piece.role)]));
  }
  std::vector<std::string> unused;
  for (const std::size_t place : layout.unused) {
    if (unused.size() < 12) unused.push_back(header(place));
  }
  if (unused.empty()) return;
  const std::string list =
      fmt::format("{}{}", fmt::join(unused, ", "), layout.unused.size() > unused.size() ? " and more" : "");
  intake.assume(table.name(), fmt::format("These columns are not read: {}.", list));
  if (wide)
    intake.diagnostics.warn({table.name(), table.header_line()},
                            fmt::format("these columns are not read as sites: {}", list),
                            "Rename any that is one");
}

}  // namespace

void read_table_export(io::Table& table, const std::string& file_site, Intake& intake) {
  if (table.sample().empty()) {
    // It is still gone through, for a fault that cut the sample short.
    table.for_each_row(intake.diagnostics, [](const io::Row&) {});
    return intake.diagnostics.warn({table.name()}, "there is a header, but no rows below it");
  }
  const Layout layout = find_layout(table, intake);
  const Stamping stamping = stamping_of(table, layout, intake);
  const std::size_t errors_before = intake.diagnostics.error_count();
  Pieces pieces =
      read_table_rows(table, layout, site_of(table, file_site, intake.options), stamping.side, intake);
  std::erase_if(pieces, [](const Piece& piece) { return piece.moments.empty(); });
  if (intake.diagnostics.error_count() > errors_before) return;
  if (pieces.empty())
    return intake.diagnostics.warn({table.name()}, "there are no readings of electricity here");
  describe(table, layout, pieces, intake);

  for (Piece& piece : pieces) {
    io::settle_repeated_times(piece.moments);
    piece.sort_by_time();
    if (round_to_minutes(piece)) intake.assume(table.name(), "Times are rounded to the minute.");
  }
  drop_power_beside_energy(pieces);
  check_for_mixed_sites(pieces, layout);
  give_lengths(pieces, stamping.side, table);
  mark_registers(pieces, intake.options.stamp, intake.diagnostics);
  for (Piece& piece : pieces) blank_placeholders(piece, intake.diagnostics);
  for (Piece& piece : pieces) {
    const bool cumulative = piece.kind == Piece::Kind::cumulative;
    // Beside a start and an end, a register stands as it did at the end.
    const int shift = cumulative ? (layout.times.end ? 1 : 0) : (stamping.side == io::Side::end ? -1 : 0);
    for (io::Moment& moment : piece.moments) moment.at += Seconds(shift * moment.length);
    intake.assume(table.name(),
                  cumulative
                      ? "Values are those of a cumulative register: energy is the rise from one to the next."
                      : fmt::format("A time is the {} of its interval{}.",
                                    stamping.side == io::Side::end ? "end" : "start", stamping.because));
    intake.pieces.push_back(std::move(piece));
  }
}

}  // namespace flexor::meter
