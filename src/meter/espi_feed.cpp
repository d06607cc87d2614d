#include "meter/espi_feed.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/words.hpp"
#include "io/xml.hpp"

namespace flexor::meter {
namespace {

using Kind = EspiEntry::Kind;

class FeedParser {
 public:
  explicit FeedParser(const std::string& name)
      : name_(name),
        reader_(
            name, [this](const io::XmlTag& tag) { open(tag); },
            [this](std::string_view element, std::string_view text) { close(element, trimmed(text)); },
            "UTF-8") {}

  std::vector<EspiEntry> parse(std::string_view text) {
    reader_.feed(text, true);
    return std::move(entries_);
  }

 private:
  std::string_view parent() const { return path_.empty() ? std::string_view() : path_.back(); }

  double number(std::string_view element, std::string_view text) const {
    const auto value =
        io::depends_on_mark(text) && text.find(',') != text.npos ? std::nullopt : io::parse_number(text, '.');
    if (value && std::abs(*value) < 1e15) return *value;
    throw InputError({name_, reader_.line(), std::string(element)},
                     fmt::format("{} is not a number", in_quotes(text)), "Download the file again");
  }

  void open(const io::XmlTag& tag) {
    const std::string_view element = tag.name();
    if (element == "entry") entry_ = {.line = reader_.line()};
    if (element == "link" && parent() == "entry") {
      std::string_view address = trimmed(tag["href"]);
      if (address.ends_with('/')) address.remove_suffix(1);
      if (tag["rel"] == "self") entry_.self = address;
      if (tag["rel"] == "up") entry_.up = address;
      if (tag["rel"] == "related") entry_.related.emplace_back(address);
    }
    if (parent() == "content") {
      if (element == "UsagePoint") entry_.kind = Kind::usage_point;
      if (element == "MeterReading") entry_.kind = Kind::meter_reading;
      if (element == "ReadingType") entry_.kind = Kind::reading_type;
      if (element == "IntervalBlock") entry_.kind = Kind::interval_block;
    }
    if (element == "IntervalBlock") reading_ = {.opens_block = true};
    if (element == "IntervalReading") reading_.line = reader_.line();
    path_.emplace_back(element);
  }

  void close(std::string_view element, std::string_view text) {
    path_.pop_back();
    const auto whole = [&] { return std::llround(number(element, text)); };
    if (element == "entry") entries_.push_back(std::exchange(entry_, {}));
    if (element == "IntervalReading") entry_.readings.push_back(std::exchange(reading_, {}));
    if (text.empty()) return;
    if (element == "title" && parent() == "entry") entry_.title = text;
    if (parent() == "ReadingType" &&
        io::is_among(
            element,
            "accumulationBehaviour commodity consumptionTier dataQualifier defaultQuality flowDirection "
            "intervalLength phase powerOfTenMultiplier tou uom")) {
      entry_.codes[std::string(element)] = whole();
    }
    if (entry_.kind != Kind::interval_block) return;
    if (element == "start" && parent() == "interval") reading_.block_start = whole();
    if (element == "start" && parent() == "timePeriod") reading_.start = whole();
    if (element == "duration" && parent() == "timePeriod") reading_.duration = whole();
    if (element == "quality" && parent() == "ReadingQuality") reading_.qualities.push_back(whole());
    if (element == "value" && parent() == "IntervalReading") reading_.value = number(element, text);
  }

  const std::string& name_;
  io::XmlReader reader_;
  std::vector<std::string> path_;
  std::vector<EspiEntry> entries_;
  EspiEntry entry_;
  EspiReading reading_;
};

}  // namespace

std::vector<EspiEntry> parse_espi_feed(const std::string& name, std::string_view text) {
  // XML allows nothing before its declaration, but a blank line there is common.
  return FeedParser(name).parse(trimmed(text).starts_with("<?xml") ? trimmed(text) : text);
}

}  // namespace flexor::meter
