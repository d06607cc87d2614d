#include "penalty/dc_layer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "io/record.hpp"
#include "portfolio/read/reading.hpp"

namespace flexor::penalty {
namespace {

using io::Column;
using io::Record;

constexpr std::size_t most_converters = 500;
constexpr std::size_t most_edges = 5000;
constexpr double voltage_band = 0.1;

constexpr Column from{"from", "The id of the battery at one end", true};
constexpr Column to{"to", "The id of the battery at the other end", true};
constexpr Column lost{"lost", "`yes` for a link that fails in the last stage", false, "no"};
constexpr Column ohm{"ohm", "Its resistance, out and back", true, {}, {1e-6, 1000}};

class EdgeReader {
 public:
  EdgeReader(const DcGrid& grid, const io::ReadOptions& options, Diagnostics& diagnostics)
      : options_(options), diagnostics_(diagnostics) {
    for (const Converter& converter : grid.converters) ids_.add(converter.id);
  }

  std::vector<Edge> cables(const io::Source& source) {
    const std::size_t errors_before = diagnostics_.error_count();
    std::vector<Edge> edges =
        read(source, cables_spec(), [](const Record& row, Edge& edge) { edge.ohm = row.number(ohm); });
    if (diagnostics_.error_count() == errors_before)
      joins_all(edges, {source.name()}, "the DC grid is disconnected: no cable", "Add a cable to join them");
    return edges;
  }

  std::vector<Edge> links(const io::Source& source) {
    const std::size_t errors_before = diagnostics_.error_count();
    std::map<std::pair<std::uint32_t, std::uint32_t>, std::size_t> lines;
    std::vector<Place> places;
    std::vector<Edge> edges = read(source, links_spec(), [&](const Record& row, Edge& edge) {
      edge.lost = row.yes(lost);
      places.push_back(row.place(lost));
      if (!row.ok()) return;
      if (const auto [first, is_new] = lines.try_emplace(std::minmax(edge.from, edge.to), row.line());
          !is_new)
        row.error(to, fmt::format("this link is also on line {}", first->second),
                  "Keep one row: a link works both ways");
    });
    bool sound = diagnostics_.error_count() == errors_before &&
                 joins_all(edges, {source.name()}, "the communication graph is disconnected: no link",
                           "Add a link to join them, or they cannot agree");
    std::vector<Edge> left = edges;
    for (std::size_t n = 0; sound && n < left.size(); ++n) {
      if (!left[n].lost) continue;
      left[n].to = left[n].from;
      sound =
          joins_all(left, places[n], "with this link lost, the communication graph is disconnected: no link",
                    "Add another way between them, or lose fewer links");
    }
    return edges;
  }

 private:
  std::vector<Edge> read(const io::Source& source, const io::TableSpec& spec,
                         const std::function<void(const Record&, Edge&)>& finish) {
    std::vector<Edge> edges;
    std::size_t rows = 0;
    io::read_records(source, spec, options_, diagnostics_, [&](const Record& row) {
      if (++rows == most_edges + 1)
        row.error(from, fmt::format("there are more than {} rows", readable_count(most_edges)),
                  "Keep to that many");
      if (rows > most_edges) return;
      Edge edge{converter_in(row, from), converter_in(row, to)};
      if (row.ok() && edge.from == edge.to) row.error(to, "both ends are one battery", "Mend one of them");
      finish(row, edge);
      edges.push_back(edge);
    });
    return edges;
  }

  std::uint32_t converter_in(const Record& row, const Column& column) const {
    const std::string_view id = row.text(column);
    if (const auto known = ids_.find(id)) return *known;
    if (id.empty()) return 0;
    const bool shown = diagnostics_.error_count() < 100;
    row.error(column, fmt::format("unknown battery {}", in_quotes(id)),
              portfolio::suggestion(id, shown ? ids_.all() : std::vector<std::string_view>(),
                                    "Give an id from batteries.csv"));
    return 0;
  }

  bool joins_all(std::span<const Edge> edges, const Place& place, std::string_view fault,
                 std::string remedy) {
    std::vector<std::string> apart;
    for (const std::uint32_t battery : unreachable(ids_.size(), edges)) apart.emplace_back(ids_[battery]);
    if (apart.empty()) return true;
    diagnostics_.error(place, fmt::format("{} leads from the other batteries to {}", fault, listed(apart, 5)),
                       std::move(remedy));
    return false;
  }

  Names ids_;
  const io::ReadOptions& options_;
  Diagnostics& diagnostics_;
};

void warn_of(const DcStudy& study, Diagnostics& diagnostics) {
  if (!study.consensus.settled()) {
    diagnostics.warn({"dc_links"},
                     fmt::format("the consensus does not settle within {} s", longest_stage_seconds),
                     "Add links, above all along the cables; and check the cables' ohm, and --volts");
  }
  // Only the worst of each: one wrong --volts would else warn of every battery.
  std::pair<double, std::string_view> off, share;
  for (const StageEnd& end : std::span(study.consensus.stages).subspan(1)) {
    for (std::size_t k = 0; const Converter& converter : study.grid.converters) {
      off = std::max(off, {std::abs(end.state.volts[k] / study.grid.reference_v - 1), converter.id});
      share = std::max(share, {std::abs(end.state.shares[k++]), converter.id});
    }
  }
  if (off.first > voltage_band) {
    diagnostics.warn({"dc_cables"},
                     fmt::format("voltages are up to {:.0f} % off the reference, at {}", 100 * off.first,
                                 in_quotes(off.second)),
                     "Check the cables' ohm, and --volts");
  }
  if (share.first > 1.005) {
    diagnostics.warn({"dc_links"},
                     fmt::format("currents are up to {:.0f} % of the rating, at {}", 100 * share.first,
                                 in_quotes(share.second)),
                     "A real converter would stop at its rating, which this test does not");
  }
}

}  // namespace

const io::TableSpec& links_spec() {
  static const io::TableSpec spec{
      "dc_links", "Which batteries' converters talk to each other, both ways.", {&from, &to, &lost}};
  return spec;
}

const io::TableSpec& cables_spec() {
  static const io::TableSpec spec{
      "dc_cables", "The cables between the batteries' buses.", {&from, &to, &ohm}};
  return spec;
}

std::optional<DcGrid> read_dc_grid(const std::filesystem::path& folder, const Scene& scene,
                                   double reference_v, const io::ReadOptions& options,
                                   Diagnostics& diagnostics) {
  const std::array names{links_spec().name, cables_spec().name};
  const auto sources = io::find_tables(folder, names, diagnostics);
  diagnostics.stop_on_errors();
  if (sources.empty()) return std::nullopt;
  const Place place{sources.begin()->second.name()};
  if (sources.size() == 1) {
    diagnostics.error(
        place, fmt::format("the DC layer needs the table {} too", names[sources.contains(names[0]) ? 1 : 0]),
        "Add it; `flexor example dc-homes` has both");
  }
  DcGrid grid{reference_v};
  for (std::size_t n = 0; n < scene.microgrids.size(); ++n) {
    for (const Battery& battery : scene.microgrids[n].batteries) {
      grid.converters.push_back({battery.id, n, battery.storage().discharge_kw});
      if (battery.storage().discharge_kw > portfolio::tolerance_kw) continue;
      diagnostics.error(place, fmt::format("{} has no rating to share current by", in_quotes(battery.id)),
                        "Give it a discharge_kw in batteries.csv");
    }
  }
  if (grid.converters.size() > most_converters) {
    diagnostics.error(place,
                      fmt::format("a DC grid may have {} batteries, and this has {}", most_converters,
                                  readable_count(grid.converters.size())),
                      "Split the portfolio, or leave the DC tables out");
  }
  diagnostics.stop_on_errors();
  EdgeReader reader(grid, options, diagnostics);
  grid.links = reader.links(sources.find(links_spec().name)->second);
  grid.cables = reader.cables(sources.find(cables_spec().name)->second);
  diagnostics.stop_on_errors();
  return grid;
}

DcStudy study_dc(DcGrid grid, const Scene& scene, std::span<const Response> responses,
                 Diagnostics& diagnostics) {
  DcStudy study{std::move(grid)};
  double most_kw = 0;
  for (int t = 0; t < scene.portfolio.grid.size(); ++t) {
    double kw = 0;
    for (const Response& response : responses) kw += response.before_kw[t] - response.after_kw[t];
    if (!(kw > most_kw)) continue;  // a gap too
    most_kw = kw;
    study.period = t;
  }
  OperatingPoint point;
  for (std::size_t n = 0; const Response& response : responses) {
    double& response_kw = point.response_kw.emplace_back();
    for (std::size_t k = 0; const Battery& battery : scene.microgrids[n++].batteries) {
      point.load_kw.push_back(-response.steps[k++][study.period].kw);
      response_kw += point.load_kw.back() + battery.store->baseline_kw(study.period);
    }
  }
  study.consensus = reach_consensus(study.grid, point);
  study.critical = critical_links(study.grid);
  warn_of(study, diagnostics);
  return study;
}

std::string name_of(const DcGrid& grid, const Edge& edge) {
  return fmt::format("{} to {}", grid.converters[edge.from].id, grid.converters[edge.to].id);
}

}  // namespace flexor::penalty
