#include "settle/files/plan_folder.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/record.hpp"
#include "io/time_text.hpp"
#include "io/wide_table.hpp"
#include "portfolio/read/device_tables.hpp"
#include "settle/files/summary_file.hpp"

namespace flexor::settle {
namespace {

namespace fs = std::filesystem;
using io::Column;
using io::Record;

constexpr std::string_view as_written = "Give the folder as `flexor plan` wrote it";

constexpr Column stamp{"time", "", true}, site{"site", "", true}, device{"device", "", true}, zone{"zone"};
constexpr Column cost{"cost", "", true}, raised{"raised_kwh"}, lowered{"lowered_kwh"};

TimeGrid grid_in(std::map<std::string, std::string>& summary, const fs::path& file) {
  const auto clock = TimeZone::find(summary["timezone"]);
  const double minutes = io::parse_number(summary["step_minutes"], '.').value_or(0);
  if (clock && minutes >= 1 && minutes <= 60 && 60 % std::lround(minutes) == 0) {
    const Minutes step(std::lround(minutes));
    const Instant start = io::parse_time_flag(file.string(), summary["horizon_start"], *clock, {});
    const Instant end = io::parse_time_flag(file.string(), summary["horizon_end"], *clock, {});
    if (end - start >= step && end - start <= Days(366))
      return {*clock, start, step, static_cast<int>((end - start) / step)};
  }
  throw InputError({file.string()}, "the plan's time zone, step or horizon cannot be read",
                   std::string(as_written));
}

class PlanReader {
 public:
  PlanReader(fs::path folder, Event& event, Diagnostics& diagnostics)
      : folder_(std::move(folder)), event_(event), diagnostics_(diagnostics) {
    for (const std::string& text : event.grid.stamps()) stamps_.add(text);
  }

  void read_zones() {
    static constexpr Column parent{"parent"};
    each_row({"zones", "", {&zone, &parent}}, [&](const Record& row) {
      const portfolio::ZoneIndex own = event_.zones.add(row.text(zone)),
                                 above = event_.zones.add(row.text(parent));
      if (event_.zones.includes(own, above)) return refuse(row, parent, "would lie inside itself");
      event_.zones.parent[own] = above;
    });
  }

  void read_needs() {
    static constexpr Column need{"need", "", true},
        required{"required_change_kw", "", true, "", {-1e15, 1e15}};
    static constexpr Column planned{"planned_change_kw"}, shortfall{"shortfall_kw"},
        price{"marginal_price_per_kwh", "", false, "0"};
    each_row({"periods", "", {&stamp, &zone, &need, &required, &planned, &shortfall, &price}},
             [&](const Record& row) {
               const int sign =
                   helpful_sign(static_cast<portfolio::Need>(row.keyword(need, portfolio::need_names)));
               event_.needs.push_back({index_in(event_.zones.names, row, zone), period_of(row), sign,
                                       sign * row.number(required), row.number(price) > 1e-6});
             });
  }

  void read_members() {
    each_row({"sites", "", {&site, &zone, &raised, &lowered, &cost}}, [&](const Record& row) {
      if (sites_.add(row.text(site)) < event_.members.size()) return refuse(row, site, "is there twice");
      event_.members.push_back({std::string(row.text(site)), index_in(event_.zones.names, row, zone)});
    });
  }

  void read_calls() {
    static constexpr Column until{"until"}, table{"table", "", true};
    const std::string_view cars = table_of(portfolio::Kind::car).spec.name;
    each_row({"calls", "", {&stamp, &until, &device, &site, &table, &raised, &lowered, &cost}},
             [&](const Record& row) {
               const std::size_t member = index_in(sites_, row, site);
               if (!row.ok()) return;
               if (devices_.add(row.text(device)) == places_.size()) {
                 places_.emplace_back(member, event_.members[member].devices.size());
                 event_.members[member].devices.push_back(
                     {std::string(row.text(device)), row.text(table) == cars});
               }
               device_at(devices_.add(row.text(device))).cost += in_millionths(row.number(cost));
             });
  }

  void read_moves() {
    static constexpr Column baseline{"baseline_kw", "", true}, planned{"planned_kw", "", true};
    each_row({"schedule", "", {&stamp, &device, &baseline, &planned}}, [&](const Record& row) {
      const std::size_t index = index_in(devices_, row, device);
      const double kw = row.number(baseline);
      const CalledDevice::Move move{period_of(row), kw, row.number(planned) - kw};
      if (row.ok()) device_at(index).moves.push_back(move);
    });
  }

  void read_baselines() {
    io::WideTable wide(folder_ / "baselines.csv", site.name, as_written);
    const io::Table& table = wide.table();
    const auto periods = static_cast<std::size_t>(event_.grid.size());
    if (table.headers().size() != periods + 1 || table.headers()[1] != stamps_[0])
      throw InputError({table.name()}, "its columns are not the plan's periods", std::string(as_written));
    table.for_each_row(diagnostics_, [&](const io::Row& row) {
      const auto member = sites_.find(row[0].text);
      if (!member) return;
      std::vector<double>& kw = event_.members[*member].baseline_kw;
      kw.resize(periods);
      for (std::size_t column = 1; column <= periods; ++column) kw[column - 1] = wide.number(row, column);
    });
  }

 private:
  void each_row(const io::TableSpec& spec, const std::function<void(const Record&)>& visit) const {
    io::read_records({folder_ / fmt::format("{}.csv", spec.name)}, spec, {}, diagnostics_, visit);
    diagnostics_.stop_on_errors();
  }

  static void refuse(const Record& row, const Column& column, std::string_view why) {
    row.error(column, fmt::format("{} {}", in_quotes(row.text(column)), why), std::string(as_written));
  }

  static Names::Index index_in(const Names& names, const Record& row, const Column& column) {
    const auto index = names.find(row.text(column));
    if (!index) refuse(row, column, "is not in the plan's other files");
    return index.value_or(0);
  }

  int period_of(const Record& row) const {
    const auto known = stamps_.find(row.text(stamp));
    const int period =
        known ? static_cast<int>(*known) : event_.grid.round_down(row.instant(stamp, event_.grid.zone()));
    if (period < 0 || period >= event_.grid.size()) refuse(row, stamp, "is outside the plan's horizon");
    return period;
  }

  CalledDevice& device_at(std::size_t index) {
    return event_.members[places_[index].first].devices[places_[index].second];
  }

  fs::path folder_;
  Event& event_;
  Diagnostics& diagnostics_;
  Names stamps_;
  Names sites_;
  Names devices_;
  std::vector<std::pair<std::size_t, std::size_t>>
      places_;  // of each device: its member, and its place there
};

bool is_whole(const Member& member) {
  return !member.baseline_kw.empty() && !member.devices.empty() &&
         std::none_of(member.devices.begin(), member.devices.end(),
                      [](auto& each) { return each.moves.empty(); });
}

}  // namespace

Event read_event(const fs::path& folder, Diagnostics& diagnostics) {
  std::map<std::string, std::string> summary = read_summary(folder, "sites_called", "plan");
  Event event{summary["event"], summary["currency"], grid_in(summary, folder / "summary.json")};
  PlanReader reader(folder, event, diagnostics);
  reader.read_zones();
  reader.read_needs();
  reader.read_members();
  reader.read_calls();
  reader.read_moves();
  reader.read_baselines();
  diagnostics.stop_on_errors();
  if (summary["sites_called"] != std::to_string(event.members.size()) ||
      !std::all_of(event.members.begin(), event.members.end(), is_whole))
    throw InputError({folder.string()}, "rows are missing from the plan's files", std::string(as_written));
  return event;
}

}  // namespace flexor::settle
