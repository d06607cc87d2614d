#include "meter/nem12.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/rows.hpp"
#include "io/spelling.hpp"
#include "io/words.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;

constexpr int minutes_a_day = 1440;
/// The market's time, in every state and all year.
constexpr auto market_offset = 10h;
constexpr const char* ask_again = "Ask the provider for a sound file";

/// Where the records begin, below any title, and what parts their fields, which a spreadsheet may have
/// changed.
struct Opening {
  std::size_t at = 0;
  char separator = ',';
};

std::optional<Opening> opening_of(std::string_view text) {
  constexpr std::size_t most_lines = 20;
  std::optional<Opening> channel;
  for (std::size_t at = 0, line = 0; at < text.size() && line < most_lines; ++line) {
    std::string start(text.substr(at, 16));
    std::erase_if(start, [](char c) { return c == '"' || c == ' '; });
    const bool record = start.size() > 4 && std::string_view(",;\t").find(start[3]) != std::string_view::npos;
    if (record && start.starts_with("100") && start.substr(4).starts_with("NEM1"))
      return Opening{at, start[3]};
    // Some portals leave the 100 record out.
    if (record && start.starts_with("300") && channel) return channel;
    channel =
        record && start.starts_with("200") && line == 0 ? std::optional(Opening{at, start[3]}) : std::nullopt;
    at = text.find_first_not_of("\r\n", text.find_first_of("\r\n", at));
  }
  return std::nullopt;
}

std::optional<int> whole_number(io::Cell cell) {
  const double number = io::parse_number(cell.text, '.').value_or(-1);
  return number >= 0 && number <= minutes_a_day && number == std::floor(number)
             ? std::optional(static_cast<int>(number))
             : std::nullopt;
}

/// The letter of a flag such as `S14`; its digits name the method.
std::optional<Quality> quality_of_flag(std::string_view flag) {
  if (flag.empty() || !std::all_of(flag.begin() + 1, flag.end(), io::is_digit)) return std::nullopt;
  if (flag[0] == 'A' || flag[0] == 'N') return flag[0] == 'A' ? Quality::measured : Quality::missing;
  return flag[0] == 'E' || flag[0] == 'S' || flag[0] == 'F' ? std::optional(Quality::estimated)
                                                            : std::nullopt;
}

class Nem12 {
 public:
  Nem12(const std::string& name, Intake& intake) : name_(name), intake_(intake) {}

  void read(io::Rows& rows) {
    bool ended = false;
    for (io::Row row; rows.next(row);) {
      const std::string_view record = row[0].text;
      if (record != "400") close_day();
      line_ = row.line;
      ended = record == "900";
      if (record == "100" && row[1].text != "NEM12") {
        refuse(fmt::format("this is {}, not NEM12", in_quotes(row[1].text)),
               "Ask the provider for interval data");
      }
      if (record == "200") read_channel(row);
      if (record == "300") read_day(row);
      if (record == "400") read_event(row);
      if (!io::is_among(record, "100 200 300 400 500 900"))
        refuse(fmt::format("NEM12 has no record {}", in_quotes(record)));
    }
    close_day();
    if (!ended)
      intake_.diagnostics.warn({name_, line_},
                               "there is no closing 900 record, so the file may be cut short");
  }

 private:
  [[noreturn]] void refuse(std::string message, std::string remedy = ask_again) const {
    throw InputError({name_, line_}, std::move(message), std::move(remedy));
  }

  void read_channel(const io::Row& row) {
    const std::string suffix(row[4].text);
    minutes_ = whole_number(row[8]).value_or(0);
    if (row[1].text.empty() || suffix.empty()) refuse("the 200 record has no NMI or no suffix");
    if (minutes_ == 0 || minutes_a_day % minutes_ != 0)
      refuse(fmt::format("{} is no interval length", in_quotes(row[8].text)));
    const auto unit = io::unit_named(row[7].text);
    // Directions are the market's: it exports what a home uses.
    const bool used = suffix[0] == 'E' || suffix[0] == 'B';
    if (used && !unit) refuse(fmt::format("{} is no unit of active energy", in_quotes(row[7].text)));
    channel_.reset();
    if (!used || !unit) {
      const std::string text =
          fmt::format("channel {} ({}) is not read", shortened(suffix, 8), shortened(row[7].text, 8));
      return unit ? intake_.diagnostics.warn({name_, line_}, "the " + text,
                                             "Only E and B channels count toward net use")
                  : intake_.assume(name_, "The " + text + '.');
    }
    to_kilo_ = unit->to_kilo;
    channel_ =
        Piece{name_,  std::string(row[1].text),
              suffix, suffix[0] == 'E' ? Role::imported : Role::exported,
              suffix, unit->quantity == io::Unit::Quantity::power ? Piece::Kind::power : Piece::Kind::energy};
  }

  void read_day(const io::Row& row) {
    if (minutes_ == 0) refuse("a 300 record comes before any 200 record");
    const std::size_t count = minutes_a_day / minutes_;
    const std::string_view flag = row[2 + count].text;
    const auto quality = quality_of_flag(flag);
    if (!quality && flag != "V")
      refuse(fmt::format("the record does not have {} and then a quality flag", counted(count, "value")));
    const auto time = io::Spelling({}).time(row[1].text);
    const auto* date = std::get_if<io::CellTime>(&time);
    if (date == nullptr || !date->day)
      refuse(fmt::format("{} is not a date such as 20260415", in_quotes(row[1].text)));
    if (!channel_) return;

    day_ = *channel_;
    day_line_ = row.line;
    unflagged_.assign(count, !quality);
    if (const std::string_view updated = row[5 + count].text;
        updated.size() == 14 && std::all_of(updated.begin(), updated.end(), io::is_digit)) {
      day_->revised = std::stoll(std::string(updated));
    }
    const Instant midnight(date->day->time_since_epoch() - market_offset);
    for (std::size_t index = 0; index < count; ++index) {
      const std::string_view text = row[2 + index].text;
      const double value =
          io::parse_number(text, text.find(',') == std::string_view::npos ? '.' : ',').value_or(NAN);
      if (!(std::abs(value) < largest_value) && !text.empty())
        refuse(fmt::format("value {}, {}, is not a reading", index + 1, in_quotes(text)));
      day_->add({midnight + Minutes(minutes_ * index), 60 * minutes_}, value * to_kilo_, row.line,
                quality.value_or(Quality::missing));
    }
  }

  void read_event(const io::Row& row) {
    if (minutes_ != 0 && !channel_) return;
    if (!day_) refuse("a 400 record follows no 300 record");
    const int first = whole_number(row[1]).value_or(0), last = whole_number(row[2]).value_or(0);
    const auto quality = quality_of_flag(row[3].text);
    if (first < 1 || last < first || last > std::ssize(day_->samples) || !quality) {
      refuse(fmt::format("the 400 record needs a range within 1 to {} and a quality flag",
                         day_->samples.size()));
    }
    for (int index = first - 1; index < last; ++index) {
      day_->samples[index].quality = *quality;
      unflagged_[index] = false;
    }
  }

  void close_day() {
    if (!day_) return;
    if (const auto open = std::find(unflagged_.begin(), unflagged_.end(), true); open != unflagged_.end()) {
      line_ = day_line_;
      refuse(fmt::format("no 400 record gives the quality of interval {}", open - unflagged_.begin() + 1));
    }
    for (Piece::Sample& sample : day_->samples) {
      if (sample.quality == Quality::missing) sample.value = NAN;
    }
    intake_.pieces.push_back(std::move(*day_));
    day_.reset();
  }

  const std::string& name_;
  Intake& intake_;
  std::size_t line_ = 0;
  // From the last 200 record. There is no channel for one that is not read.
  std::optional<Piece> channel_;
  int minutes_ = 0;
  double to_kilo_ = 1;
  // From the last 300 record, while 400 records may follow.
  std::optional<Piece> day_;
  std::size_t day_line_ = 0;
  std::vector<bool> unflagged_;
};

}  // namespace

bool is_nem(std::string_view text) { return opening_of(text).has_value(); }

void read_nem12(const std::string& name, std::string text, Intake& intake) {
  const auto [at, separator] = opening_of(text).value_or(Opening{});
  // Blanked, so that lines keep their numbers.
  std::replace_if(
      text.data(), text.data() + at, [](char c) { return c != '\r' && c != '\n'; }, ' ');
  intake.assume(name,
                "This is NEM12. Its times are UTC+10 all year; E channels are import and B channels export.");
  if (!intake.zone) intake.zone = TimeZone::find("Australia/Brisbane");
  Nem12(name, intake)
      .read(*io::csv_rows(name, std::make_shared<const std::string>(std::move(text)), separator));
}

}  // namespace flexor::meter
