#include "meter/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/remarks.hpp"
#include "io/words.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;
using Sample = std::span<const io::Row>;

constexpr std::string_view slot_words =
    "h he hh hr hour hora ora stunde uur heure q qh p period interval slot v value kwh";

/// What the first cells of a column are.
struct Content {
  std::size_t numbers = 0;
  std::size_t fractions = 0;
  std::size_t texts = 0;
  std::size_t texts_after_digit = 0;

  bool is_text() const { return texts > numbers; }
};

Content content_of(Sample sample, std::size_t column) {
  Content content;
  for (const io::Row& row : sample) {
    const io::Cell cell = row[column];
    if (io::is_number(cell)) {
      ++content.numbers;
      content.fractions += cell.text.find_first_of(".,") != std::string_view::npos ? 1 : 0;
    } else if (!io::says_no_value(cell.text)) {
      ++content.texts;
      content.texts_after_digit += io::is_digit(cell.text.front()) ? 1 : 0;
    }
  }
  return content;
}

template <class Test>
bool every_cell(Sample sample, std::size_t column, Test test) {
  return std::all_of(sample.begin(), sample.end(),
                     [&](const io::Row& row) { return test(row[column].text); });
}

/// Whether every cell has a role, as `GC` and `Offtake Night` have, or is no electricity.
bool holds_channels(Sample sample, std::size_t column) {
  const auto is_foreign = [](std::string_view text) { return meaning_of(text).foreign; };
  return every_cell(sample, column, [&](auto text) { return meaning_of(text).role || is_foreign(text); }) &&
         !every_cell(sample, column, is_foreign);
}

bool holds_commodities(Sample sample, std::size_t column) {
  return every_cell(sample, column, [](auto text) {
    return is_electricity(text) || io::Words(text).any_of("gas gaz aardgas erdgas water wasser");
  });
}

bool holds_qualities(Sample sample, std::size_t column) {
  return every_cell(sample, column, [](auto text) {
    return text.size() > 2 && !io::is_number({text}) && quality_of({}, text);
  });
}

bool times_repeat(Sample sample, const io::TimeSource& stamp) {
  std::set<std::pair<std::string_view, std::string_view>> times;
  return std::any_of(sample.begin(), sample.end(), [&](const io::Row& row) {
    return !times.emplace(row[stamp.column].text, row[stamp.clock_column].text).second;
  });
}

bool mostly_changes(Sample sample, std::size_t column) {
  std::size_t changes = 0;
  for (std::size_t row = 1; row < sample.size(); ++row)
    changes += sample[row][column].text != sample[row - 1][column].text ? 1 : 0;
  return 2 * changes >= sample.size();
}

/// Headers that number the periods of a day, as `1` to `48` or `H01` to `H25`. The last may be those of the
/// day on which clocks go back.
void find_numbered_slots(Layout& layout, const io::Table& table) {
  const std::vector<std::string>& headers = table.headers();
  const auto has_number = [&](std::size_t place, std::string_view prefix, std::size_t number) {
    if (place >= headers.size() || !headers[place].starts_with(prefix)) return false;
    const std::string_view rest = std::string_view(headers[place]).substr(prefix.size());
    return io::parse_number(trimmed(rest.substr(0, rest.find_first_of("[("))), '.') ==
           static_cast<double>(number);
  };
  for (std::size_t first = 0; first < headers.size(); ++first) {
    const std::string_view prefix =
        std::string_view(headers[first]).substr(0, headers[first].find_first_of("0123456789"));
    const std::size_t base = has_number(first, prefix, 0) ? 0 : 1;
    std::size_t count = 0;
    while (has_number(first + count, prefix, base + count)) ++count;
    if (count < 24 || (!io::folded(prefix).empty() && !io::Words(prefix).all_of(slot_words))) continue;
    const std::size_t per_hour = count / 24;
    if (60 % per_hour != 0 || (count % 24 != 0 && count != 25 * per_hour)) return;
    layout.slot_length = Seconds(3600 / per_hour);
    layout.side = io::Side::start;
    layout.spare_slots = count - 24 * per_hour;
    for (std::size_t index = 0; index < 24 * per_hour; ++index) {
      layout.slots.push_back({first + index, layout.slot_length * static_cast<std::int64_t>(index)});
    }
    return;
  }
}

/// Headers such as `0:30` or `00:00-00:15`.
void find_slots(Layout& layout, const io::Table& table) {
  for (std::size_t place = 0; place < table.headers().size(); ++place) {
    const std::string& header = table.headers()[place];
    const std::string_view text = trimmed(std::string_view(header).substr(0, header.find_first_of("[(")));
    const auto span = io::split_span(text);
    const auto time = io::parse_written_time(span ? span->first : text);
    if (!time || time->date || !time->clock) continue;
    if (span) layout.side = io::Side::start;
    layout.slots.push_back({place, *time->clock});
  }
  auto& slots = layout.slots;
  if (slots.size() < 2) return slots.clear();
  if (slots.front().clock > slots[1].clock || (slots.size() > 2 && slots[1].clock > slots[2].clock))
    std::reverse(slots.begin(), slots.end());
  if (slots.back().clock == 0s) slots.back().clock = 24h;
  layout.slot_length = slots[1].clock - slots[0].clock;
  if (layout.slot_length <= 0s) {
    throw InputError(table.place(table.header_line(), slots[1].place), "the times of day are out of order",
                     "Put them in order");
  }
  if (slots.front().clock == 0s) layout.side = io::Side::start;
  if (!layout.side && slots.back().clock == 24h) layout.side = io::Side::end;
}

class Finder {
 public:
  Finder(const io::Table& table, Intake& intake) : table_(table), intake_(intake), sample_(table.sample()) {
    for (const std::string& header : table.headers())
      named_.push_back(header.empty() ? std::nullopt : intake.named_use(header));
  }

  Layout find() {
    layout_.times = io::find_time_columns(table_, sample_, named(Use::time));
    taken_ = layout_.times.holds_times;
    for (std::size_t place = 0; place < taken_.size(); ++place) {
      if (named_[place] == Use::ignored || table_.headers()[place].empty()) taken_[place] = true;
    }
    if (layout_.times.stamp.dates_only) find_slots(layout_, table_);
    if (layout_.times.stamp.dates_only && layout_.slots.empty()) find_numbered_slots(layout_, table_);
    for (const DaySlot& slot : layout_.slots) taken_[slot.place] = true;
    for (std::size_t spare = 1; spare <= layout_.spare_slots; ++spare)
      taken_[layout_.slots.back().place + spare] = true;
    if (layout_.slots.empty()) layout_.side = layout_.times.stamp.side;

    for (std::size_t place = 0; place < taken_.size() && !has_described_column_; ++place) {
      const Meaning meaning = meaning_of(header(place));
      has_described_column_ = !taken_[place] && (named_[place] || meaning.described);
    }
    layout_.site = take(Use::site, [&](std::size_t place) { return rank_as_site(place); });
    layout_.quality = take(Use::quality, [&](std::size_t place) {
      const bool by_header = names_quality(header(place)) && !meaning_of(header(place)).unit &&
                             content_of(sample_, place).fractions == 0;
      return by_header ? 2 : holds_qualities(sample_, place) ? 1 : 0;
    });
    layout_.unit = take(std::nullopt, [&](std::size_t place) { return io::names_units(header(place)); });
    layout_.channel = take(Use::channel, [&](std::size_t place) {
      if (!content_of(sample_, place).is_text()) return 0;
      return holds_channels(sample_, place) ? 2 : names_channels(header(place)) ? 1 : 0;
    });
    layout_.commodity =
        take(std::nullopt, [&](std::size_t place) { return holds_commodities(sample_, place); });
    find_values();
    for (std::size_t place = 0; place < taken_.size(); ++place) {
      const bool unnamed = header(place).empty() && !layout_.times.holds_times[place] &&
                           content_of(sample_, place).numbers > 0;
      if (!taken_[place] || unnamed) layout_.unused.push_back(place);
    }
    return std::move(layout_);
  }

 private:
  const std::string& header(std::size_t place) const { return table_.headers()[place]; }

  std::optional<std::size_t> named(std::optional<Use> use) const {
    const auto found = use ? std::find(named_.begin(), named_.end(), use) : named_.end();
    return found == named_.end() ? std::nullopt : std::optional<std::size_t>(found - named_.begin());
  }

  /// The column that the user named, or else the first with the highest rank above 0.
  template <class Rank>
  std::optional<std::size_t> take(std::optional<Use> use, Rank rank) {
    std::optional<std::size_t> best = named(use);
    int highest = best ? INT32_MAX : 0;
    for (std::size_t place = 0; place < taken_.size(); ++place) {
      const int own = taken_[place] || named_[place] ? 0 : rank(place);
      if (own > highest) best = place;
      highest = std::max(highest, own);
    }
    if (best) taken_[*best] = true;
    return best;
  }

  int rank_as_site(std::size_t place) const {
    const int rank = site_rank(header(place));
    if (rank == 0) return 0;
    const Content content = content_of(sample_, place);
    if (content.numbers + content.texts == 0 || (content.fractions > 0 && !content.is_text())) return 0;
    if (content.is_text() || !layout_.slots.empty()) return rank;
    // Whole numbers under `id` may count the rows, and under `house` be that house's readings.
    const bool as_readings =
        io::Words(header(place)).list().size() == 1 && rank < 4 && rank > 1 && !has_described_column_;
    return times_repeat(sample_, layout_.times.stamp) || !(as_readings || mostly_changes(sample_, place))
               ? rank
               : 0;
  }

  void find_values() {
    if (!layout_.slots.empty()) {
      layout_.values.push_back(
          {layout_.slots[0].place, {.role = Role::net, .unit = io::unit_in(header(layout_.slots[0].place))}});
      return;
    }
    std::vector<ValueColumn> candidates;
    for (std::size_t place = 0; place < taken_.size(); ++place) {
      if (taken_[place] || site_rank(header(place)) == 1) continue;
      const Content content = content_of(sample_, place);
      const Meaning meaning = meaning_of(header(place));
      // Cells such as `0.5 kWh` should get their own error.
      const bool meant = named_[place] || (meaning.described && content.texts > 0 &&
                                           content.texts_after_digit == content.texts);
      const bool is_status = names_quality(header(place)) && content.numbers == 0;
      if (meant || (!content.is_text() && !is_status))
        candidates.push_back({place, meaning, content.numbers + content.texts == 0});
    }
    if (layout_.site)
      std::erase_if(candidates,
                    [&](auto& each) { return !named_[each.place] && site_rank(header(each.place)) > 0; });
    layout_.values = choose_values(std::move(candidates), table_, !layout_.site && !layout_.channel, intake_);
    for (const ValueColumn& column : layout_.values) taken_[column.place] = true;
  }

  const io::Table& table_;
  Intake& intake_;
  std::vector<io::Row> sample_;
  std::vector<std::optional<Use>> named_;
  std::vector<bool> taken_;
  bool has_described_column_ = false;
  Layout layout_;
};

}  // namespace

Layout find_layout(const io::Table& table, Intake& intake) { return Finder(table, intake).find(); }

}  // namespace flexor::meter
