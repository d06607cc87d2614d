#include "runtime/readings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/text.hpp"
#include "io/csv_text.hpp"
#include "store/room.hpp"

namespace flexor::runtime {
namespace {

using meter::Quality;
constexpr Seconds longest_reading = std::chrono::hours(25);

std::int64_t floor_div(Seconds time, Seconds step) {
  return time / step - (time % step < Seconds(0) ? 1 : 0);
}

void check(const std::string& meter, std::vector<Reading>& readings) {
  using namespace std::chrono;
  if (!std::ranges::is_sorted(readings, {}, &Reading::start))
    std::ranges::sort(readings, {}, &Reading::start);
  const auto fault = [&](const Reading& reading, std::string_view what, std::string remedy) {
    throw InputError({"readings"},
                     fmt::format("that of {} at {} {}", in_quotes(meter), rfc3339(reading.start), what),
                     std::move(remedy));
  };
  if (meter.empty() || meter.size() > 200 || meter != printable(meter))
    fault(readings.front(), "has no fit name", "Name the meter as its site, in at most 200 letters");
  for (const Reading* before = nullptr; const Reading& reading : readings) {
    if (reading.start < sys_days(2000y / 1 / 1) || reading.start >= sys_days(2038y / 1 / 1))
      fault(reading, "is not from 2000 to 2037", "Check its time");
    if (reading.seconds <= 0 || Seconds(reading.seconds) > longest_reading || !(std::abs(reading.kw) <= 1e9))
      fault(reading, "is out of range", "Give up to a day, and up to a terawatt");
    if (before != nullptr && before->end() > reading.start)
      fault(reading, "overlaps the one before", "Give each its length; send a correction on its own");
    before = &reading;
  }
}

/// Adds those that are new.
std::vector<Id> ids_of(Connection& db, Id portfolio, const Names& meters) {
  std::vector<Id> ids(meters.size());
  const auto take = [&](const Row& row) {
    if (const auto own = meters.find(row.cells[1].text())) ids[*own] = row.cells[0].integer();
  };
  const auto look_up = [&] {
    if (meters.size() > 500) {
      db.each("SELECT id, name FROM meters WHERE portfolio = ?", {portfolio}, take);
    } else {
      for (const std::string_view name : meters.all())
        db.each("SELECT id, name FROM meters WHERE portfolio = ? AND name = ?", {portfolio, name}, take);
    }
    return std::ranges::count(ids, 0) == 0;
  };
  if (look_up()) return ids;
  db.lock("partitions");  // the one that may follow too, so that no two writers hold one each
  if (look_up()) return ids;
  std::size_t next = 0;
  db.load("meters", {"portfolio", "name"}, [&](store::Values& row) {
    while (next < ids.size() && ids[next] != 0) ++next;
    if (next == ids.size()) return false;
    row = {portfolio, meters[next++]};
    return true;
  });
  look_up();
  return ids;
}

/// Takes a stretch out of those that are still open, and gives how much of it was.
Seconds cover(std::vector<std::pair<Instant, Instant>>& open, Instant from, Instant until) {
  Seconds covered(0);
  for (std::size_t n = 0, count = open.size(); n < count; ++n) {
    const auto [first, last] = open[n];
    if (std::min(last, until) <= std::max(first, from)) continue;
    covered += std::min(last, until) - std::max(first, from);
    open[n] = first < from ? std::pair(first, from) : std::pair(std::min(last, until), last);
    if (first < from && until < last) open.emplace_back(until, last);
  }
  return covered;
}

/// The length and a start of the periods that a meter is given.
std::pair<Seconds, Instant> rhythm_of(std::span<const Reading> readings, Instant focus, Seconds step,
                                      Instant origin) {
  // Of several that hold the focus, the first is of the latest batch.
  const Reading& telling = *std::ranges::min_element(readings, {}, [&](const Reading& each) {
    return std::max({Seconds(0), each.start - focus, focus + Seconds(1) - each.end()});
  });
  const Seconds length(telling.seconds);
  if (length >= step) return {length, telling.start};
  // Ten-minute readings cannot be cut into quarter hours, but make up half hours.
  const Seconds common(std::lcm(length.count(), step.count()));
  return {length >= Minutes(5) && common <= Minutes(60) ? common : step, origin};
}

}  // namespace

void Batch::add(std::string_view meter, const Reading& reading) {
  const Names::Index own = meters.add(meter);
  if (own == readings.size()) readings.emplace_back();
  readings[own].push_back(reading);
  ++size;
}

void Batch::add(const meter::Readings& export_read) {
  for (const meter::Site& site : export_read.sites) {
    const meter::Channel& net = site[meter::Role::net];
    for (std::size_t t = 0; t < site.size(); ++t) {
      if (!std::isnan(net.kw[t]))
        add(site.name,
            {site.start_of(t), static_cast<std::int32_t>(site.step.count()), net.quality[t], net.kw[t]});
    }
  }
}

Id ingest(const Act& act, Id portfolio, std::string_view source, Batch& batch) {
  if (batch.size == 0) throw InputError({"readings"}, "there are none", "Send at least one");
  store::Room room;
  for (std::size_t n = 0; std::vector<Reading> & readings : batch.readings) {
    check(std::string(batch.meters[n++]), readings);
    for (const Reading& reading : readings) room.add(reading.start);
  }
  const std::vector<Id> meters = ids_of(act.db, portfolio, batch.meters);
  room.make(act.db);
  const Id id = act.db.insert("batches", {{"portfolio", portfolio},
                                          {"source", source},
                                          {"readings", batch.size},
                                          {"created_by", act.actor},
                                          {"arrived_at", act.now}});
  std::size_t own = 0, next = 0;
  act.db.load("readings", {"meter", "at", "batch", "seconds", "quality", "kw"}, [&](store::Values& row) {
    if (own == meters.size()) return false;
    const Reading& reading = batch.readings[own][next];
    row[0].held = meters[own];
    row[1].held = reading.start.time_since_epoch().count();
    row[2].held = id;
    row[3].held = std::int64_t{reading.seconds};
    row[4].held = static_cast<std::int64_t>(reading.quality);
    row[5].held = reading.kw;
    if (++next == batch.readings[own].size()) {
      ++own;
      next = 0;
    }
    return true;
  });
  return id;
}

void each_meter(Connection& db, const Window& window,
                const std::function<void(const std::string&, std::span<const Reading>)>& visit) {
  std::set<Id> too_late;
  db.each("SELECT id FROM batches WHERE portfolio = ? AND arrived_at > ?", {window.portfolio, window.as_of},
          [&](const Row& row) { too_late.insert(row.cells[0].integer()); });
  std::vector<Id> ids;
  std::vector<std::string> names;
  db.each("SELECT id, name FROM meters WHERE portfolio = ? ORDER BY id", {window.portfolio},
          [&](const Row& row) {
            if (window.wanted && !window.wanted(row.cells[1].text())) return;
            ids.push_back(row.cells[0].integer());
            names.push_back(row.cells[1].text());
          });
  constexpr std::size_t at_once = 200;
  for (std::size_t first = 0; first < ids.size(); first += at_once) {
    const std::span some(ids.begin() + first, std::min(at_once, ids.size() - first));
    std::vector<std::vector<std::pair<Id, Reading>>> found(some.size());
    db.each(fmt::format("SELECT meter, batch, at, seconds, quality, kw FROM readings WHERE meter IN ({}) "
                        "AND at > ? AND at < ? AND at + seconds > ?",
                        fmt::join(some, ",")),
            {window.from - longest_reading, window.until, window.from}, [&](const Row& row) {
              const store::Values& cells = row.cells;
              if (too_late.contains(cells[1].integer())) return;
              found[std::ranges::lower_bound(some, cells[0].integer()) - some.begin()].emplace_back(
                  cells[1].integer(), Reading{cells[2].time(), static_cast<std::int32_t>(cells[3].integer()),
                                              static_cast<Quality>(cells[4].integer()), cells[5].number()});
            });
    for (std::size_t n = 0; n < some.size(); ++n) {
      std::ranges::sort(found[n], {},
                        [](const auto& each) { return std::pair(-each.first, each.second.start); });
      std::vector<Reading> readings;
      for (const auto& [batch, reading] : found[n]) readings.push_back(reading);
      if (!readings.empty()) visit(names[first + n], readings);
    }
  }
}

std::vector<Sample> resample(std::span<const Reading> readings, Instant start, Seconds step,
                             std::size_t count) {
  std::vector<Sample> samples(count);
  std::map<std::int64_t, std::vector<std::pair<Instant, Instant>>> open;
  for (const Reading& reading : readings) {
    for (std::int64_t t = std::max<std::int64_t>(0, floor_div(reading.start - start, step));
         t < std::ssize(samples) && start + t * step < reading.end(); ++t) {
      Sample& sample = samples[t];
      if (sample.seconds == step.count()) continue;
      const Instant from = start + t * step, until = from + step;
      const bool whole = sample.seconds == 0 && reading.start <= from && reading.end() >= until;
      const Seconds covered = whole ? step
                                    : cover(open.try_emplace(t, 1, std::pair(from, until)).first->second,
                                            reading.start, reading.end());
      if (covered == Seconds(0)) continue;
      sample.seconds += covered.count();
      sample.kw += (reading.kw - sample.kw) *
                   (static_cast<double>(covered.count()) / static_cast<double>(sample.seconds));
      // A short poll may straddle two periods; a share of a long interval is a guess.
      const bool guessed = covered < Seconds(reading.seconds) && Seconds(reading.seconds) >= Minutes(5);
      sample.quality =
          std::max({sample.quality, reading.quality, guessed ? Quality::filled : Quality::measured});
    }
  }
  return samples;
}

std::vector<std::string> write_readings(Connection& db, const Window& window, const Version& version,
                                        Instant focus, const Scratch& scratch) {
  // Each file stays well within what the reader takes.
  constexpr std::size_t most_bytes = 500'000'000;
  std::vector<std::string> files;
  std::map<Seconds, std::pair<std::string, std::size_t>> file_of_step;
  std::map<Instant, std::string> stamps;
  const auto stamp = [&](Instant moment) -> const std::string& {
    std::string& text = stamps[moment];
    if (text.empty()) text = rfc3339(moment);
    return text;
  };
  const Instant midnight = version.zone.start_of(day_of(version.zone.to_local(focus)));
  each_meter(db, window, [&](const std::string& meter, std::span<const Reading> readings) {
    const auto [step, origin] = rhythm_of(readings, focus, version.step, midnight);
    const Instant start = origin - floor_div(origin - window.from, step) * step;
    const auto count =
        static_cast<std::size_t>(std::max<std::int64_t>(0, floor_div(window.until - start, step)));
    io::CsvText rows;
    for (Instant from = start; const Sample& sample : resample(readings, start, step, count)) {
      if (sample.seconds == step.count()) {
        rows.word(stamp(from)).word(stamp(from + step)).text(meter).number(sample.kw);
        rows.word(meter::quality_names[static_cast<std::size_t>(sample.quality)]).end_row();
      }
      from += step;
    }
    if (rows.str().empty()) return;
    auto& [file, bytes] = file_of_step[step];
    if (file.empty() || bytes > most_bytes) {
      file = files.emplace_back(fmt::format("readings/{}.csv", files.size() + 1));
      bytes = 0;
      scratch.append(file, "start,end,site,kw,quality\n");
    }
    scratch.append(file, rows.str());
    bytes += rows.str().size();
  });
  return files;
}

}  // namespace flexor::runtime
