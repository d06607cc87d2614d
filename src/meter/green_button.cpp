#include "meter/green_button.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "meter/espi_feed.hpp"

namespace flexor::meter {
namespace {

using Kind = EspiEntry::Kind;

// The codes of espi.xsd.
constexpr std::int64_t watts = 38, watt_hours = 72;
constexpr std::int64_t forward = 1, net = 4, reverse = 19;
constexpr const char* download_again = "Download the file again";

bool is_one_of(std::int64_t code, std::initializer_list<std::int64_t> codes) {
  return std::find(codes.begin(), codes.end(), code) != codes.end();
}

/// Valid, raw, validated, verified and fit for billing are as the meter gave them.
Quality quality_of_code(std::int64_t code) {
  return is_one_of(code, {0, 14, 17, 18, 19}) ? Quality::measured : Quality::estimated;
}

/// The entries of one kind, by each address that they have or point to.
class Directory {
 public:
  Directory(const std::vector<EspiEntry>& entries, Kind kind) {
    for (const EspiEntry& entry : entries) {
      if (entry.kind != kind) continue;
      all_.push_back(&entry);
      by_self_.emplace(entry.self, &entry);
      for (const std::string& address : entry.related) by_related_.emplace(address, &entry);
    }
    by_self_.erase("");
    by_related_.erase("");
  }

  std::size_t size() const { return all_.size(); }

  /// The entry that lists the child's collection, or whose address starts the child's, or the only one.
  const EspiEntry* parent_of(const EspiEntry& child, std::string_view collection) const {
    for (const std::string_view address : {std::string_view(child.up), std::string_view(child.self)}) {
      if (const auto found = by_related_.find(address); found != by_related_.end()) return found->second;
      if (const auto found = by_self_.find(address.substr(0, address.rfind(collection)));
          found != by_self_.end())
        return found->second;
    }
    return only();
  }

  const EspiEntry* related_to(const EspiEntry* entry) const {
    if (entry == nullptr) return only();
    for (const std::string& address : entry->related) {
      if (const auto found = by_self_.find(address); found != by_self_.end()) return found->second;
    }
    return only();
  }

 private:
  const EspiEntry* only() const { return all_.size() == 1 ? all_.front() : nullptr; }

  std::vector<const EspiEntry*> all_;
  std::map<std::string_view, const EspiEntry*> by_self_, by_related_;
};

/// Nothing for a type that is not the active electricity of one direction or the net.
std::optional<Piece> channel_of(const EspiEntry& type) {
  const std::int64_t unit = type.code("uom"), flow = type.code("flowDirection");
  const bool plain = is_one_of(type.code("dataQualifier"), {0, 2, 12, 26});  // no maximum or threshold
  if (!is_one_of(unit, {watts, watt_hours}) || !is_one_of(type.code("commodity"), {0, 1, 2}) ||
      !is_one_of(flow, {0, forward, net, reverse}) || !plain) {
    return std::nullopt;
  }
  Piece piece{.role = flow == reverse ? Role::exported : flow == net ? Role::net : Role::imported};
  if (type.code("tou") != 0) piece.part += fmt::format(" tariff {}", type.code("tou"));
  if (type.code("consumptionTier") != 0) piece.part += fmt::format(" tier {}", type.code("consumptionTier"));
  if (is_one_of(type.code("phase"), {32, 33, 64, 65, 128, 129}))
    piece.part += fmt::format(" phase {}", type.code("phase"));
  piece.label = std::string(role_names[static_cast<std::size_t>(piece.role)]) + piece.part;
  piece.kind = unit == watts                                                 ? Piece::Kind::power
               : is_one_of(type.code("accumulationBehaviour"), {1, 2, 3, 9}) ? Piece::Kind::cumulative
                                                                             : Piece::Kind::energy;
  return piece;
}

/// Two usage points with one title, in one file or in two, are two sites.
std::string site_of(const EspiEntry* point, bool alone, const std::string& file_site, Intake& intake) {
  if (alone && !intake.options.site.empty()) return intake.options.site;
  if (point == nullptr) return file_site;
  const std::string& title = point->title.empty() ? file_site : point->title;
  const std::string identity =
      point->self.empty() ? fmt::format("{} {}", file_site, point->line) : point->self;
  return intake.usage_points.emplace(title, identity).first->second == identity
             ? title
             : fmt::format("{} ({})", title, identity);
}

void add_readings(Piece& piece, const EspiEntry& block, const EspiEntry& type, Intake& intake) {
  constexpr std::int64_t day = 86'400, end_of_known_time = 2'145'916'800;
  const std::int64_t exponent = type.code("powerOfTenMultiplier");
  if (std::abs(exponent) > 12)
    throw InputError({piece.file, type.line}, "the powerOfTenMultiplier is out of range", download_again);
  const double per_kilo = std::pow(10.0, static_cast<double>(3 - exponent));
  std::optional<std::int64_t> next;
  for (const EspiReading& reading : block.readings) {
    if (reading.opens_block) next = reading.block_start;
    const std::int64_t start = reading.start.value_or(next.value_or(-1));
    const std::int64_t length =
        reading.duration.value_or(0) > 0 ? reading.duration.value_or(0) : type.code("intervalLength");
    if (start < 0 || start >= end_of_known_time || length <= 0) {
      throw InputError({piece.file, reading.line}, "the reading has no sound start or duration",
                       download_again);
    }
    next = start + length;
    if (length > day + 3600) {
      intake.assume(piece.file, "Readings that span more than a day are not read.");
      continue;
    }
    if (reading.duration == 0 && piece.kind == Piece::Kind::energy) {
      if (reading.value.value_or(0) != 0)
        intake.diagnostics.warn({piece.file, reading.line}, "this reading lasts no time, and is left out");
      continue;
    }
    Quality quality =
        reading.qualities.empty() ? quality_of_code(type.code("defaultQuality")) : Quality::measured;
    for (const std::int64_t code : reading.qualities) quality = std::max(quality, quality_of_code(code));
    const std::int64_t at =
        piece.kind == Piece::Kind::cumulative ? start + reading.duration.value_or(0) : start;
    piece.add({Instant(Seconds(at)), static_cast<std::int32_t>(length)},
              reading.value.value_or(NAN) / per_kilo, reading.line, quality);
  }
}

/// Where a feed has a channel in several forms, energy goes before power and registers.
void keep_best_forms(std::vector<Piece>& pieces) {
  std::set<std::pair<std::string, std::string>> with_energy;
  for (const Piece& piece : pieces) {
    if (piece.kind == Piece::Kind::energy) with_energy.emplace(piece.site, piece.label);
  }
  std::erase_if(pieces, [&](const Piece& piece) {
    return piece.kind != Piece::Kind::energy && with_energy.contains({piece.site, piece.label});
  });
}

}  // namespace

void read_green_button(const std::string& name, std::string_view text, const std::string& file_site,
                       Intake& intake) {
  const std::vector<EspiEntry> entries = parse_espi_feed(name, text);
  const Directory points(entries, Kind::usage_point), meter_readings(entries, Kind::meter_reading),
      types(entries, Kind::reading_type);
  intake.assume(name, "This is Green Button. Its times are exact, and are the starts of their intervals.");
  std::vector<Piece> pieces;
  for (const EspiEntry& block : entries) {
    if (block.kind != Kind::interval_block) continue;
    const EspiEntry* meter_reading = meter_readings.parent_of(block, "/IntervalBlock");
    const EspiEntry* type = types.related_to(meter_reading);
    const EspiEntry* point =
        points.parent_of(meter_reading != nullptr ? *meter_reading : block, "/MeterReading");
    if (type == nullptr || !type->codes.contains("uom") || (point == nullptr && points.size() > 1)) {
      throw InputError({name, block.line},
                       "no link leads from these readings to their unit and their usage point",
                       download_again);
    }
    auto piece = channel_of(*type);
    if (!piece) {
      intake.assume(name,
                    fmt::format("Readings with uom {}, flowDirection {} and dataQualifier {} are not read.",
                                type->code("uom"), type->code("flowDirection"), type->code("dataQualifier")));
      continue;
    }
    if (type->code("flowDirection") == 0) intake.assume(name, "Readings without a flowDirection are import.");
    if (piece->kind == Piece::Kind::cumulative)
      intake.assume(name, "A register's value is that at the end of its timePeriod.");
    piece->file = name;
    piece->site = site_of(point, points.size() <= 1, file_site, intake);
    add_readings(*piece, block, *type, intake);
    if (!piece->samples.empty()) pieces.push_back(std::move(*piece));
  }
  if (pieces.empty()) {
    throw InputError({name},
                     "this XML has no Green Button readings of electricity for intervals of a day or less",
                     "Download the interval data of an electricity meter");
  }
  keep_best_forms(pieces);
  std::move(pieces.begin(), pieces.end(), std::back_inserter(intake.pieces));
}

}  // namespace flexor::meter
