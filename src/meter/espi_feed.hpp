#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace flexor::meter {

struct EspiReading {
  /// In seconds since 1970. Without a period of its own, it follows the reading before it.
  std::optional<std::int64_t> start;
  std::optional<std::int64_t> duration;
  std::optional<double> value;
  std::vector<std::int64_t> qualities;
  /// Set for the first reading of a block: the block's start, if it has one.
  bool opens_block = false;
  std::optional<std::int64_t> block_start;
  std::size_t line = 0;
};

/// An entry of the Atom feed, with the one resource that it holds.
struct EspiEntry {
  enum class Kind { other, usage_point, meter_reading, reading_type, interval_block };
  Kind kind = Kind::other;
  std::size_t line = 0;
  std::string title;
  std::string self;
  std::string up;
  std::vector<std::string> related;
  /// The coded fields of a ReadingType, by their elements' names.
  std::map<std::string, std::int64_t, std::less<>> codes;
  std::vector<EspiReading> readings;

  std::int64_t code(std::string_view name, std::int64_t otherwise = 0) const {
    const auto found = codes.find(name);
    return found == codes.end() ? otherwise : found->second;
  }
};

/// The entries of a Green Button feed in UTF-8. Throws InputError.
std::vector<EspiEntry> parse_espi_feed(const std::string& name, std::string_view text);

}  // namespace flexor::meter
