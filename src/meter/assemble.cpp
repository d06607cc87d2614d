#include "meter/assemble.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "core/names.hpp"
#include "core/text.hpp"
#include "io/encoding.hpp"
#include "meter/net_use.hpp"
#include "meter/registers.hpp"

namespace flexor::meter {
namespace {

using namespace std::chrono_literals;
/// The pieces of one site that have one role and one part, in the order of their files.
using Track = std::vector<Piece>;

template <class Visit>
void for_each_value(const std::vector<Track>& tracks, Visit visit) {
  for (const Track& track : tracks) {
    for (const Piece& piece : track) {
      for (std::size_t index = 0; index < piece.samples.size(); ++index) {
        if (!std::isnan(piece.samples[index].value)) visit(piece, index);
      }
    }
  }
}

/// The readings of a register are joined first, so that the interval between two files is not lost.
void difference_registers(Track& track, Diagnostics& diagnostics) {
  const auto registers = std::stable_partition(
      track.begin(), track.end(), [](auto& piece) { return piece.kind == Piece::Kind::cumulative; });
  if (registers == track.begin()) return;
  Piece& joined = track.front();
  for (auto piece = track.begin() + 1; piece != registers; ++piece) {
    joined.moments.insert(joined.moments.end(), piece->moments.begin(), piece->moments.end());
    joined.samples.insert(joined.samples.end(), piece->samples.begin(), piece->samples.end());
    if (!joined.file.ends_with(" and other files")) joined.file += " and other files";
  }
  joined = intervals_of_register(std::move(joined), diagnostics);
  track.erase(track.begin() + 1, registers);
}

/// Periods that may still be laid out, so that a stray year cannot fill the memory with gaps.
class Budget {
 public:
  explicit Budget(const std::vector<Piece>& pieces) {
    for (const Piece& piece : pieces) left_ += per_reading * static_cast<double>(piece.samples.size());
  }
  bool spend(double periods) { return (left_ -= periods) >= 0; }

 private:
  static constexpr double per_reading = 20;
  double left_ = 5e6;
};

/// Sets the site's start and step, and gives its number of periods.
std::size_t lay_grid(Site& site, const std::vector<Track>& tracks, Budget& budget) {
  Instant end = site.start = Instant::max();
  std::int32_t step = 0, shortest = INT32_MAX;
  double covered = 0;
  std::pair<const Piece*, std::size_t> first, last;
  for_each_value(tracks, [&](const Piece& piece, std::size_t index) {
    const io::Moment& moment = piece.moments[index];
    if (step == 0 || moment.end() > end)
      std::tie(end, last) = std::pair(moment.end(), std::pair(&piece, index));
    if (moment.at < site.start) std::tie(site.start, first) = std::pair(moment.at, std::pair(&piece, index));
    covered += moment.length;
    if (moment.length == step) return;
    step = std::gcd(step, moment.length);
    shortest = std::min(shortest, moment.length);
    if (Seconds(moment.length) > 25h || (step < shortest && Seconds(step) < 5min)) {
      throw InputError(
          piece.place(index),
          fmt::format("this interval of {} minutes is longer than a day, or fits no step with the others",
                      readable(moment.length / 60.0)),
          "Export readings at a fixed step, such as 15 or 60 minutes");
    }
  });
  if (step == 0) return 0;
  site.step = Seconds(step);
  const auto size = static_cast<std::size_t>((end - site.start) / site.step);
  if (!budget.spend(
          std::max(static_cast<double>(size) * static_cast<double>(tracks.size()), covered / step))) {
    throw InputError(
        first.first->place(first.second),
        fmt::format("the readings from here to line {} would be more than the limit of 95 % gaps",
                    last.first->samples[last.second].line),
        "Correct a date that lies far from the others, or read the periods apart");
  }
  for_each_value(tracks, [&](const Piece& piece, std::size_t index) {
    if ((piece.moments[index].at - site.start) % site.step == 0s) return;
    throw InputError(
        piece.place(index),
        fmt::format("this time is not a whole number of steps of {} minutes after that of line {}",
                    step / 60.0, first.first->samples[first.second].line),
        site.step > 1h ? "Export readings for each hour or less, since days differ in length"
                       : "Correct it, or export readings at a fixed step");
  });
  return size;
}

struct Repeats {
  std::size_t duplicates = 0;
  std::size_t corrections = 0;
  Place first_correction;
};

void paint(Channel& channel, const Site& site, const Piece& piece, Repeats& repeats) {
  for (std::size_t index = 0; index < piece.samples.size(); ++index) {
    const io::Moment& moment = piece.moments[index];
    const Piece::Sample& sample = piece.samples[index];
    if (std::isnan(sample.value)) continue;
    const double kw =
        piece.kind == Piece::Kind::power ? sample.value : sample.value * (3600.0 / moment.length);
    const Quality quality = Seconds(moment.length) > site.step ? Quality::filled : sample.quality;
    auto period = static_cast<std::size_t>((moment.at - site.start) / site.step);
    for (Seconds done = 0s; done < Seconds(moment.length); done += site.step, ++period) {
      const Quality earlier = channel.quality[period];
      if (earlier < Quality::filled && quality == Quality::filled) continue;
      if (earlier != Quality::missing && (earlier == Quality::filled) == (quality == Quality::filled)) {
        const bool same = std::abs(channel.kw[period] - kw) <= 1e-9 * std::abs(kw);
        if (same) ++repeats.duplicates;
        if (!same && repeats.corrections++ == 0) repeats.first_correction = piece.place(index);
      }
      channel.kw[period] = kw;
      channel.quality[period] = quality;
    }
  }
}

std::vector<Track> tracks_of(std::vector<Piece> pieces, Diagnostics& diagnostics) {
  std::map<std::pair<Role, std::string>, std::size_t> places;
  std::vector<Track> tracks;
  for (Piece& piece : pieces) {
    const std::size_t place = places.emplace(std::pair(piece.role, piece.part), tracks.size()).first->second;
    tracks.resize(places.size());
    tracks[place].push_back(std::move(piece));
  }
  for (Track& track : tracks) {
    difference_registers(track, diagnostics);
    if (std::all_of(track.begin(), track.end(), [](const Piece& piece) { return piece.revised != 0; })) {
      std::stable_sort(track.begin(), track.end(), [](auto& a, auto& b) { return a.revised < b.revised; });
    }
  }
  return tracks;
}

std::optional<Site> site_of(std::vector<Piece> pieces, Budget& budget, Intake& intake) {
  Site site{pieces.front().site};
  const std::string file = pieces.front().file;
  const std::vector<Track> tracks = tracks_of(std::move(pieces), intake.diagnostics);
  const std::size_t size = lay_grid(site, tracks, budget);
  if (size == 0) {
    intake.diagnostics.warn(
        {file}, fmt::format("the site {} has no value at all, and is left out", in_quotes(site.name)));
    return std::nullopt;
  }
  std::vector<Part> parts;
  Repeats repeats;
  for (const Track& track : tracks) {
    const Piece& first = track.front();
    Channel channel{std::vector<double>(size, NAN), std::vector(size, Quality::missing)};
    for (const Piece& piece : track) paint(channel, site, piece, repeats);
    Coverage coverage = coverage_of(site, channel);
    if (coverage.readings == 0) {
      intake.assume(first.file, fmt::format("Where {} has no value at all, a site has no such channel.",
                                            in_quotes(first.label)));
      continue;
    }
    if ((first.role == Role::exported || first.role == Role::generation) && coverage.kwh < 0) {
      for (double& kw : channel.kw) kw = -kw;
      coverage = coverage_of(site, channel);
      intake.assume(first.file, fmt::format("{} is written with a minus sign, which is turned round.",
                                            in_quotes(first.label)));
    }
    site.sources.push_back({first.label, first.role, coverage});
    parts.push_back({first.role, first.part, std::move(channel)});
  }
  if (repeats.duplicates > 0) intake.assume(file, "A reading that is there twice counts once.");
  if (repeats.corrections > 0) {
    intake.diagnostics.warn(repeats.first_correction,
                            fmt::format("a later value replaces an earlier one here, for {} of {} in all",
                                        counted(repeats.corrections, "period"), in_quotes(site.name)),
                            "If these are not corrections, give the sites names of their own");
  }
  add_up(site, std::move(parts), file, intake);
  return site;
}

}  // namespace

std::vector<Site> assemble(Intake& intake) {
  Budget budget(intake.pieces);
  Names names;
  std::map<std::string, std::string> spellings;
  std::vector<std::vector<Piece>> by_site;
  for (Piece& piece : std::exchange(intake.pieces, {})) {
    const std::size_t site = names.add(piece.site);
    if (site == by_site.size()) {
      const auto [other, is_new] = spellings.emplace(
          io::plain_letters(piece.site.substr(0, piece.site.find_last_not_of('.') + 1)), piece.site);
      if (!is_new) {
        intake.diagnostics.warn(
            {piece.file},
            fmt::format("{} and {} are read as two sites", in_quotes(other->second), in_quotes(piece.site)),
            "Spell them alike if they are one");
      }
    }
    by_site.resize(names.size());
    by_site[site].push_back(std::move(piece));
  }
  std::vector<Site> sites;
  for (std::vector<Piece>& pieces : by_site) {
    try {
      if (auto site = site_of(std::move(pieces), budget, intake)) sites.push_back(std::move(*site));
    } catch (const InputError& error) {
      intake.diagnostics.add(error);
    }
  }
  return sites;
}

}  // namespace flexor::meter
