#include "io/written_time.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/words.hpp"

namespace flexor::io {
namespace {

using std::chrono::hours;
using Order = WrittenDate::Order;

constexpr std::size_t longest_time = 64;

struct Digits {
  std::int64_t value = 0;
  int count = 0;
};

/// What is left of the text. Copy it to try a reading that may fail.
struct Scanner {
  std::string_view rest;

  char peek() const { return rest.empty() ? '\0' : rest.front(); }
  bool take(char c) {
    if (peek() != c) return false;
    rest.remove_prefix(1);
    return true;
  }
  void skip(std::string_view any) {
    while (!rest.empty() && any.find(rest.front()) != std::string_view::npos) rest.remove_prefix(1);
  }
  void skip_spaces() {
    while (take(' ') || take_text("\u202F") || take_text("\u00A0")) continue;
  }
  bool take_text(std::string_view text) {
    if (!rest.starts_with(text)) return false;
    rest.remove_prefix(text.size());
    return true;
  }
  Digits digits(int most = 16) {
    Digits read;
    for (; read.count < most && is_digit(peek()); ++read.count, rest.remove_prefix(1)) {
      read.value = 10 * read.value + (peek() - '0');
    }
    return read;
  }
  /// Folded.
  std::string word() {
    const auto end = std::find_if(rest.begin(), rest.end(), [](char c) {
      return !is_letter(c) && static_cast<unsigned char>(c) < 0x80;
    });
    const std::string_view letters(rest.begin(), end);
    rest.remove_prefix(letters.size());
    return folded(letters);
  }
};

int month_named(std::string_view word) {
  constexpr std::array<std::string_view, 12> months{
      "jan janv* janu* janner", "feb febr* fev fevr*", "mar march marz mars maart mrt mrz",
      "apr april avr avril",    "may mai mei",         "jun june juni juin",
      "jul july juli juil*",    "aug augu* aout",      "sep sept*",
      "oct octo* okt okto*",    "nov nove*",           "dec dece* dez deze*"};
  const auto found =
      std::find_if(months.begin(), months.end(), [&](auto names) { return is_among(word, names); });
  return found == months.end() ? 0 : static_cast<int>(found - months.begin()) + 1;
}

std::optional<WrittenDate> date_of(Digits year, std::int64_t month, std::int64_t day, Order order) {
  if ((year.count != 2 && year.count != 4) || month < 1 || day < 1 || month > 31 || day > 31)
    return std::nullopt;
  const auto full = year.count == 4 ? year.value : year.value + (year.value < 70 ? 2000 : 1900);
  return WrittenDate{static_cast<int>(full), static_cast<int>(month), static_cast<int>(day), order};
}

/// `Apr 15, 2026`, after its month.
std::optional<WrittenDate> scan_after_month(Scanner& in, int month) {
  in.skip(" .-");
  const Digits day = in.digits(2);
  if (is_letter(in.peek()) && !is_among(in.word(), "st nd rd th")) return std::nullopt;
  in.skip(" ,-");
  return date_of(in.digits(), month, day.value, Order::certain);
}

/// `15 April 2026` or `15-Apr-26`, after its day.
std::optional<WrittenDate> scan_after_day(Scanner& in, Digits day) {
  std::string word = in.word();
  if (is_among(word, "st nd rd th")) {
    in.skip(" ");
    word = in.word();
  }
  in.skip(" .,-/");
  const Digits year = in.digits();
  if (day.count == 4) return date_of(day, month_named(word), year.value, Order::certain);
  return date_of(year, month_named(word), day.value, Order::certain);
}

std::optional<WrittenDate> scan_date(Scanner& in) {
  if (is_letter(in.peek())) {
    const std::string word = in.word();
    if (const int month = month_named(word)) return scan_after_month(in, month);
    if (!is_among(word, "mon monday tue tues* wed wedn* thu thur* fri friday sat saturday sun sunday")) {
      return std::nullopt;
    }
    in.skip(" ,.");
    if (is_letter(in.peek())) return scan_after_month(in, month_named(in.word()));
  }
  const Digits first = in.digits();
  if (first.count == 8) {
    return date_of({first.value / 10000, 4}, first.value / 100 % 100, first.value % 100, Order::certain);
  }
  if (first.count == 0 || first.count == 3 || first.count > 4) return std::nullopt;
  const char mark = in.peek();
  const bool marked = in.take('-') || in.take('/') || in.take('.');
  while (in.take(' ')) continue;
  if (is_letter(in.peek())) return scan_after_day(in, first);
  const Digits second = in.digits(2);
  if (!marked || !in.take(mark)) return std::nullopt;
  in.take(' ');
  const Digits third = in.digits();
  if (first.count == 4) return date_of(first, second.value, third.value, Order::certain);
  if (mark == '-' && third.count == 2) return std::nullopt;  // 26-04-15 may well start with its year
  return date_of(third, second.value, first.value, mark == '.' ? Order::usually_day_first : Order::open);
}

/// Takes `am` or `pm`, and gives the hours that it adds.
std::optional<int> scan_half_day(Scanner& in) {
  if (in.rest.size() < 2) return std::nullopt;
  Scanner ahead = in;
  ahead.skip_spaces();
  const bool morning = ahead.take('a') || ahead.take('A');
  if (!morning && !ahead.take('p') && !ahead.take('P')) return std::nullopt;
  ahead.take('.');
  if (!ahead.take('m') && !ahead.take('M')) return std::nullopt;
  ahead.take('.');
  in = ahead;
  return morning ? 0 : 12;
}

/// Alone, `7.30` and `0730` could be numbers, so those count only after a date.
std::optional<Seconds> scan_clock(Scanner& in, bool after_date) {
  Digits hour = in.digits(2), minute, second;
  const char mark = in.peek();
  if (in.take(':') || in.take('h') || (after_date && (in.take('.') || is_digit(mark)))) {
    minute = in.digits(2);
    if (minute.count != 2) return std::nullopt;
    if (is_digit(mark) ? is_digit(in.peek()) : in.take(mark)) {
      second = in.digits(2);
      if (second.count != 2) return std::nullopt;
    }
  }
  if (hour.count == 0 || minute.value > 59 || second.value > 59) return std::nullopt;
  if (second.count > 0 && (in.take('.') || in.take(','))) {
    second.value += is_digit(in.peek()) && in.peek() >= '5' ? 1 : 0;
    in.digits();
  }
  if (const auto added = scan_half_day(in)) {
    if (hour.value < 1 || hour.value > 12) return std::nullopt;
    hour.value = hour.value % 12 + *added;
  } else if (minute.count == 0) {
    return std::nullopt;
  }
  const Seconds clock(3600 * hour.value + 60 * minute.value + second.value);
  return clock <= hours(24) ? std::optional(clock) : std::nullopt;
}

std::optional<Seconds> scan_signed_offset(Scanner& in) {
  const int sign = in.take('+') ? 1 : in.take('-') || in.take_text("−") ? -1 : 0;
  const Digits hour = in.digits(2);
  const bool colon = in.take(':');
  const Digits minute = in.digits(2);
  if (sign == 0 || hour.count == 0 || hour.value > 14 || minute.value > 45 || minute.value % 15 != 0 ||
      minute.count == 1 || (colon && minute.count == 0)) {
    return std::nullopt;
  }
  return Seconds(sign * (3600 * hour.value + 60 * minute.value));
}

/// Only the names that stand for one offset everywhere, and that no program writes all year for a zone.
std::optional<Seconds> scan_offset(Scanner& in) {
  const bool bracket = in.take('(');
  std::optional<Seconds> offset;
  if (is_letter(in.peek())) {
    const std::string name = in.word();
    if (is_among(name, "z utc gmt")) offset = in.rest.size() > 1 ? scan_signed_offset(in) : Seconds(0);
    if (is_among(name, "cet mez")) offset = hours(1);
    if (is_among(name, "cest mesz")) offset = hours(2);
  } else {
    offset = scan_signed_offset(in);
  }
  return bracket && !in.take(')') ? std::nullopt : offset;
}

WrittenTime written(LocalTime time, std::optional<Seconds> offset) {
  const std::chrono::year_month_day date(day_of(time));
  return {WrittenDate{static_cast<int>(date.year()), static_cast<int>(static_cast<unsigned>(date.month())),
                      static_cast<int>(static_cast<unsigned>(date.day()))},
          time - day_of(time), offset, true};
}

/// A spreadsheet's serial day, seconds or milliseconds since 1970, or `202604151800`.
std::optional<WrittenTime> parse_bare_number(std::string_view text) {
  Scanner in{text};
  const Digits number = in.digits();
  if (number.count == 5) {
    auto serial = parse_number(text, '.');
    if (!serial) serial = parse_number(text, ',');
    if (!serial || *serial < 30'000 || *serial > 60'000) return std::nullopt;
    return written(from_serial_day(*serial), std::nullopt);
  }
  if (in.take('.')) in.skip("0");
  if (!in.rest.empty()) return std::nullopt;
  // From 2,000,000,000 on, ten digits could as well be a date with its hour.
  if ((number.count == 10 || number.count == 13) && text.front() == '1') {
    return written(LocalTime(Seconds(number.count == 10 ? number.value : (number.value + 500) / 1000)),
                   Seconds(0));
  }
  if (number.count != 12 && number.count != 14) return std::nullopt;
  Scanner day{text.substr(0, 8)}, clock{text.substr(8)};
  const WrittenTime time{scan_date(day), scan_clock(clock, true), std::nullopt, true};
  return time.date && time.clock ? std::optional(time) : std::nullopt;
}

}  // namespace

std::optional<LocalDay> WrittenDate::in_order(DateOrder stated) const {
  const bool swap = order != Order::certain && stated == DateOrder::month_first;
  const auto date = std::chrono::year(year) / (swap ? day : month) / (swap ? month : day);
  return date.ok() ? std::optional(LocalDay(date)) : std::nullopt;
}

std::optional<WrittenTime> parse_written_time(std::string_view text) {
  if (text.empty() || text.size() > longest_time) return std::nullopt;
  Scanner in{text};
  WrittenTime time{scan_date(in)};
  if (time.date) {
    time.bare_number = text.size() == 8 && std::all_of(text.begin(), text.end(), is_digit);
    if (in.rest.empty()) return time;
    if (!in.take('T') && !in.take('t')) in.skip(" ,_");
  } else {
    in = {text};
  }
  time.clock = scan_clock(in, time.date.has_value());
  if (!time.clock) return parse_bare_number(text);
  if (in.rest.empty()) return time;
  while (in.take(' ')) continue;
  if (in.rest == "Uhr" || in.rest == "h") return time;
  if (!time.date) return std::nullopt;  // 00:00-01:00 is a span, and has no offset
  time.offset = scan_offset(in);
  return time.offset && in.rest.empty() ? std::optional(time) : std::nullopt;
}

std::optional<std::pair<std::string_view, std::string_view>> split_span(std::string_view text) {
  for (const std::string_view joint : {" - ", "–", " to ", "-", " "}) {
    const std::size_t at = text.find(joint);
    if (at == std::string_view::npos) continue;
    const std::string_view from = trimmed(text.substr(0, at)), to = trimmed(text.substr(at + joint.size()));
    // After a date, a lone dash starts an offset.
    const auto start = parse_written_time(from), end = parse_written_time(to);
    if (start && end && start->clock && end->clock && !start->bare_number &&
        (joint.size() > 1 || !start->date || end->date)) {
      return std::pair(from, to);
    }
  }
  return std::nullopt;
}

LocalTime from_serial_day(double serial) {
  constexpr double days_to_1970 = 25'569;
  return LocalTime(Seconds(std::llround((serial - days_to_1970) * 86'400)));
}

}  // namespace flexor::io
