#include "meter/table_rows.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/names.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/remarks.hpp"
#include "io/row_clock.hpp"
#include "io/words.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;

/// What a row's cells of channel and unit make of each column of values. Empty for rows that are left out.
struct Reading {
  Piece blank;
  double to_kilo = 1;
};
using RowKind = std::vector<Reading>;

/// A unit that the rows above the header state, if they agree.
std::optional<io::Unit> unit_in_titles(const io::Table& table) {
  std::optional<io::Unit> found;
  for (const std::string& text : io::units_in_titles(table)) {
    if (io::is_price_unit(text)) continue;
    if (found && found != io::unit_in(text)) return std::nullopt;
    found = io::unit_in(text);
  }
  return found;
}

class RowReader {
 public:
  RowReader(io::Table& table, const Layout& layout, const std::string& site, io::Side side, Intake& intake)
      : table_(table),
        layout_(layout),
        site_(site),
        side_(side),
        intake_(intake),
        title_unit_(unit_in_titles(table)),
        clock_(table, layout.times, intake.options.zone, side, intake.diagnostics) {}

  std::vector<Piece> read() {
    // The day on which clocks go back may have an hour's values more than the header has names.
    const std::size_t extra = layout_.slots.empty() ? 0 : 1h / layout_.slot_length;
    table_.for_each_row(
        intake_.diagnostics,
        [&](const io::Row& row) { layout_.slots.empty() ? read_row(row) : read_day(row); }, extra);
    clock_.report_date_order();
    settle_bare_rows();
    if (const auto zone = clock_.zone_used()) {
      intake_.assume(table_.name(), fmt::format("Times without an offset are in {}.", zone->name()));
      if (!intake_.zone) intake_.zone = zone;
    } else if (const auto offset = layout_.times.stamp.offset) {
      intake_.assume(table_.name(), fmt::format("Times are UTC{:+}, as the header says.",
                                                static_cast<double>(offset->count()) / 3600));
    }
    return std::move(pieces_);
  }

 private:
  static std::string_view cell(const io::Row& row, std::optional<std::size_t> place) {
    return place ? row[*place].text : "";
  }

  io::Unit unit_for(std::optional<io::Unit> stated, const ValueColumn& column) {
    const std::optional<io::Unit>& given = intake_.options.unit;
    if (!stated && !given) stated = title_unit_;
    if (!stated && given && title_unit_ && given != title_unit_ && !std::exchange(told_of_unit_, true)) {
      intake_.diagnostics.warn({table_.name()},
                               fmt::format("a title says {}, but values are read in {}, as --unit says",
                                           title_unit_->name, given->name),
                               "Leave --unit out if the title is right");
    }
    if (!stated && !given) {
      throw InputError(table_.place(table_.header_line(), column.place),
                       "the file does not say what unit its values are in", "Give --unit W, kW, Wh or kWh");
    }
    const io::Unit unit = stated ? *stated : given.value_or(io::Unit{});
    if (given && unit != given && !std::exchange(told_of_unit_, true)) {
      intake_.diagnostics.warn(
          table_.place(table_.header_line(), column.place),
          fmt::format("the file says {}, so --unit {} is not used", unit.name, given->name));
    }
    intake_.assume(table_.name(),
                   stated ? fmt::format("Values are in {}, as the file says.", unit.name)
                          : fmt::format("Values for which the file names no unit are in {}, as --unit says.",
                                        unit.name));
    return unit;
  }

  /// The column that names the row's channel. One of commodities may turn out to, as with `Electricity`, then
  /// `Feed-in`.
  std::optional<std::size_t> label_column(const io::Row& row) const {
    const std::string_view commodity = cell(row, layout_.commodity);
    const bool says_more = !commodity.empty() &&
                           (!is_electricity(commodity) || (!layout_.channel && meaning_of(commodity).role));
    return says_more ? layout_.commodity : layout_.channel;
  }

  /// Nothing for a channel that is not read.
  std::optional<Meaning> channel_of(const io::Row& row) {
    const std::optional<std::size_t> place = label_column(row);
    const std::string_view label = cell(row, place), unit = cell(row, layout_.unit);
    Meaning meaning = meaning_of(label);
    const Use use = label.empty() ? Use::channel : intake_.named_use(label).value_or(Use::channel);
    if (use <= Use::generation)
      meaning = {.role = static_cast<Role>(use), .part = std::string(label), .unit = meaning.unit};
    if (!unit.empty()) meaning.unit = io::unit_in(unit);
    if (use == Use::ignored || meaning.foreign || (!unit.empty() && !meaning.unit)) {
      intake_.assume(table_.name(), fmt::format("Rows of {} are not read.",
                                                in_quotes(trimmed(fmt::format("{} {}", label, unit)))));
      return std::nullopt;
    }
    if (place && !meaning.role && (meaning.part.empty() || !meaning.rest.empty())) {
      intake_.diagnostics.error(
          table_.place(row.line, *place), fmt::format("it is not known what {} counts", in_quotes(label)),
          fmt::format("Give --column {}, or the same with export, consumption, generation, net or ignore",
                      in_quotes(fmt::format("import={}", label))));
      return std::nullopt;
    }
    return meaning;
  }

  RowKind kind_of(const io::Row& row) {
    constexpr std::size_t most_kinds = 1000;
    if (kinds_.size() == most_kinds) {
      throw InputError({table_.name(), row.line},
                       fmt::format("more than the limit of {} kinds of channel and unit", most_kinds),
                       "Name the column of channels with --column channel=HEADER");
    }
    const auto channel = channel_of(row);
    RowKind kind;
    if (!channel) return kind;
    for (const ValueColumn& column : layout_.values) {
      const Meaning& own = column.meaning;
      // Beside several columns of channels, a word such as `Electric usage` is about the row as a whole.
      const bool by_row = channel->role && (layout_.values.size() == 1 || own.role == Role::net);
      const io::Unit unit = unit_for(channel->unit ? channel->unit : own.unit, column);
      const std::string header = layout_.slots.empty() ? table_.headers()[column.place] : "";
      const std::string label(cell(row, label_column(row)));
      Piece piece{.file = table_.name(),
                  .site = column.site.empty() ? site_ : column.site,
                  .label = label.empty()                ? header
                           : layout_.values.size() == 1 ? label
                                                        : fmt::format("{} {}", label, header),
                  .role = (by_row ? *channel : own).role.value_or(Role::net),
                  .part = channel->part + own.part,
                  .kind = unit.quantity == io::Unit::Quantity::power ? Piece::Kind::power
                          : own.cumulative || channel->cumulative    ? Piece::Kind::cumulative
                                                                     : Piece::Kind::energy};
      kind.push_back({std::move(piece), unit.to_kilo});
    }
    return kind;
  }

  /// Beside rows of `Feed-in`, those of `Peak` or `Electricity` are what is taken, and not the net.
  void settle_bare_rows() {
    const auto is_net = [](const Piece& piece) { return piece.role == Role::net; };
    if (layout_.values.size() > 1 || std::all_of(pieces_.begin(), pieces_.end(), is_net)) return;
    for (Piece& piece : pieces_) {
      if (is_net(piece) && !meaning_of(piece.label).role && intake_.named_use(piece.label) != Use::net)
        piece.role = Role::imported;
    }
  }

  /// Sets `kind_` and `first_piece_` for the row. False if it is not read.
  bool select(const io::Row& row) {
    const std::string_view site = cell(row, layout_.site);
    if (layout_.site && site.empty()) {
      intake_.diagnostics.error(table_.place(row.line, *layout_.site), "the row has no site", "Fill it in");
      return false;
    }
    if (kinds_.empty() || layout_.channel || layout_.unit || layout_.commodity) {
      key_.assign(cell(row, layout_.channel)).append(1, '\0').append(cell(row, layout_.unit));
      key_.append(1, '\0').append(cell(row, layout_.commodity));
      kind_ = kind_names_.add(key_);
      if (kind_ == kinds_.size()) kinds_.push_back(kind_of(row));
    }
    if (kinds_[kind_].empty()) return false;
    key_.assign(site).append(reinterpret_cast<const char*>(&kind_), sizeof kind_);
    const std::size_t group = groups_.add(key_);
    first_piece_ = group * layout_.values.size();
    if (first_piece_ < pieces_.size()) return true;
    for (const Reading& reading : kinds_[kind_]) {
      pieces_.push_back(reading.blank);
      if (layout_.site) pieces_.back().site = site;
    }
    return true;
  }

  Quality quality(const io::Row& row) {
    if (!layout_.quality) return Quality::measured;
    const std::string_view text = row[*layout_.quality].text;
    const std::size_t index = quality_names_.add(text);
    if (index == qualities_.size()) {
      const auto known = quality_of(table_.headers()[*layout_.quality], text);
      qualities_.push_back(known.value_or(Quality::estimated));
      if (!known && index < 10) {
        intake_.assume(table_.name(),
                       fmt::format("The status {} is not known, so a value that has it counts as estimated.",
                                   in_quotes(text)));
      }
    }
    return qualities_[index];
  }

  /// NaN for none.
  double value(const io::Row& row, std::size_t place) {
    const io::Cell written = row[place];
    const auto number = table_.spelling().number(written, place);
    if (number && std::abs(*number) < largest_value) return *number;
    if (!number && io::says_no_value(written.text)) return NAN;
    io::Fault fault = number
                          ? io::Fault{fmt::format("{} is too large for a reading", in_quotes(written.text)),
                                      "Empty the cell if it has none"}
                          : io::Spelling::number_fault(written);
    intake_.diagnostics.error(table_.place(row.line, place), std::move(fault.message),
                              std::move(fault.remedy));
    return NAN;
  }

  void add(const io::Row& row, std::optional<io::Moment> moment, std::size_t place, std::size_t column,
           Quality quality) {
    const double number = value(row, place);
    if (moment) {
      pieces_[first_piece_ + column].add(
          *moment, quality == Quality::missing ? NAN : number * kinds_[kind_][column].to_kilo, row.line,
          quality);
    } else if (std::abs(number) > 0) {
      intake_.diagnostics.error(
          table_.place(row.line, place),
          "there is a reading at a time that the clocks skip, so the time zone may be wrong",
          "For a file that keeps one offset all year, give --timezone UTC, or Etc/GMT-1 for UTC+1; else "
          "remove the value");
    } else {
      intake_.assume(table_.name(), "Empty or zero values at times that the clocks skip are left out.");
    }
  }

  void read_row(const io::Row& row) {
    const io::RowClock::Time time = clock_.read(row);
    if ((!time.moment && !time.skipped) || !select(row)) return;
    const Quality mark = quality(row);
    for (std::size_t column = 0; column < layout_.values.size(); ++column)
      add(row, time.moment, layout_.values[column].place, column, mark);
  }

  /// On a day of 23 or 25 hours, some files write just that many values, whatever the header says.
  bool read_counted_day(const io::Row& row, LocalDay day, Quality mark) {
    const auto start = clock_.place(day, row), end = clock_.place(day + Days(1), row);
    const auto& slots = layout_.slots;
    if (!start || !end || end->at - start->at == 24h || layout_.slot_length * std::ssize(slots) != 24h)
      return false;
    const auto count = static_cast<std::size_t>((end->at - start->at) / layout_.slot_length);
    const std::size_t first = slots.front().place, reach = std::max(count, slots.size());
    const bool other_column_follows = slots.back().place + 1 + layout_.spare_slots < table_.headers().size();
    if (count > slots.size() + layout_.spare_slots && other_column_follows &&
        row.written <= table_.headers().size())
      return false;
    for (std::size_t index = 0; index < reach; ++index) {
      if (io::is_number(row[first + index]) != (index < count)) return false;
    }
    for (std::size_t index = 0; index < count; ++index) {
      const auto steps = static_cast<std::int64_t>(index + (side_ == io::Side::end ? 1 : 0));
      add(row, io::Moment{start->at + steps * layout_.slot_length}, first + index, 0, mark);
    }
    return true;
  }

  void read_day(const io::Row& row) {
    const auto day = clock_.read_day(row);
    if (!day || !select(row)) return;
    const Quality mark = quality(row);
    if (read_counted_day(row, *day, mark)) return;
    const io::Cell spare = layout_.spare_slots > 0 ? row[layout_.slots.back().place + 1] : io::Cell{};
    if (row.cells.size() > table_.headers().size() || table_.spelling().number(spare, 0).value_or(0) != 0) {
      return intake_.diagnostics.error({table_.name(), row.line},
                                       "the row has more values than its day has periods",
                                       "Remove the extra cells, or give the right --timezone");
    }
    for (const DaySlot& slot : layout_.slots)
      add(row, clock_.place(*day + slot.clock, row), slot.place, 0, mark);
  }

  io::Table& table_;
  const Layout& layout_;
  const std::string& site_;
  io::Side side_;
  Intake& intake_;
  std::optional<io::Unit> title_unit_;
  bool told_of_unit_ = false;
  io::RowClock clock_;

  Names kind_names_;
  std::vector<RowKind> kinds_;
  Names groups_;  // a site with a kind of row; each has a piece for every column of values
  std::vector<Piece> pieces_;
  Names quality_names_;
  std::vector<Quality> qualities_;
  std::string key_;
  Names::Index kind_ = 0;
  std::size_t first_piece_ = 0;
};

}  // namespace

std::vector<Piece> read_table_rows(io::Table& table, const Layout& layout, const std::string& site,
                                   io::Side side, Intake& intake) {
  return RowReader(table, layout, site, side, intake).read();
}

}  // namespace flexor::meter
