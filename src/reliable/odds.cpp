#include "reliable/odds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include "core/parallel.hpp"
#include "core/random.hpp"

namespace flexor::reliable {
namespace {

using plan::Link;

constexpr std::size_t least_draws = 4096, most_draws = 32768, starts = 1U << 18U;
/// Of the sites that share their rows, so many are drawn one by one. The others are pooled.
constexpr std::size_t most_alone = 96, pool_count = 32;

/// Uniform numbers. Each site reads them from a start of its own.
std::span<const float> dice() {
  static const std::vector<float> numbers = [] {
    Random random(1);
    std::vector<float> all(starts + most_draws);
    for (float& number : all) number = static_cast<float>(random.between(0, 1));
    return all;
  }();
  return numbers;
}

std::uint64_t hashed(std::uint64_t key) {  // the finaliser of SplitMix64
  key = (key ^ (key >> 30U)) * 0xbf58476d1ce4e5b9U;
  key = (key ^ (key >> 27U)) * 0x94d049bb133111ebU;
  return key ^ (key >> 31U);
}

/// So many kW with a chance, and else none.
struct Toss {
  std::uint32_t start = 0;
  float chance = 0;
  float kw = 0;
};

/// A row is its mean times the day's luck, plus tosses less their own mean.
struct Row {
  double planned = 0;
  double mean = 0;
  double variance = 0;
  double least = 0;
  double most = 0;
  std::vector<Toss> tosses;
};

/// A site's planned kW for each link of its footprint, and then its kWh that are bought.
struct Called {
  std::size_t site = 0;
  Share share;
  std::vector<float> planned;
  double risk = 0;
};

/// The site either delivers nothing or one share. Of all ways to its mean and variance, that one has the
/// heaviest tail downward.
Toss toss_of(const Called& called, double planned) {
  const auto [mean, variance] = called.share;
  const double share = mean + variance / std::max(mean, 0.05);
  const double chance = std::max(mean, 0.05) / std::max(share, 0.05);
  return {static_cast<std::uint32_t>(hashed(called.site + 1) % starts), static_cast<float>(chance),
          static_cast<float>(share * planned)};
}

/// Adds sites to one row. Those that are pooled get a random sign, which is the same in every row and so
/// keeps the rows' correlation. The pools are then scaled to the exact variance.
void add_sites(std::span<const Called> sites, std::size_t column, Row& row) {
  std::array<double, pool_count> pools{};
  double pooled_variance = 0;
  for (std::size_t n = 0; n < sites.size(); ++n) {
    const Called& called = sites[n];
    const double planned = called.planned[column], variance = called.share.variance * planned * planned;
    row.planned += planned;
    row.mean += called.share.mean * planned;
    row.variance += variance;
    (planned < 0 ? row.least : row.most) += std::max(1.0, called.share.mean) * planned;
    if (variance == 0) continue;
    if (n < most_alone) {
      row.tosses.push_back(toss_of(called, planned));
      continue;
    }
    pools[n % pool_count] +=
        (hashed(called.site + 1) % 2 == 0 ? 1 : -1) * std::sqrt(called.share.variance) * planned;
    pooled_variance += variance;
  }
  double squares = 0;
  for (const double pool : pools) squares += pool * pool;
  for (std::size_t n = 0; squares > 0 && n < pool_count; ++n) {
    const auto start = static_cast<std::uint32_t>(hashed(hashed(sites.front().site + 1) + n) % starts);
    row.tosses.push_back(
        {start, 0.5F, static_cast<float>(2 * pools[n] * std::sqrt(pooled_variance / squares))});
  }
}

void add_moves(const plan::Problem& problem, const plan::Footprint& footprint, const plan::Moves& moves,
               std::vector<float>& planned) {
  planned.resize(footprint.links().size() + 1);
  for (const portfolio::Move& move : moves) {
    double bought = 0;
    for (const Link& link : footprint.in(move.period)) {
      planned[&link - footprint.links().data()] += static_cast<float>(link.factor * move.change_kw);
      if (problem.needed_kw[link.row] > 0) bought = link.factor;
    }
    planned.back() += static_cast<float>(bought * move.change_kw * problem.grid->hours());
  }
}

/// The problem's rows, and then the total.
std::vector<Row> rows_of(const portfolio::Portfolio& portfolio, const plan::Problem& problem,
                         const Belief& belief, std::span<const plan::Answer> answers) {
  std::vector<std::vector<Called>> by_footprint(problem.footprints.size());
  std::vector<std::uint32_t> place(portfolio.sites.size(), portfolio::no_entry);
  for (std::size_t n = 0; n < answers.size(); ++n) {
    if (answers[n].moves.empty()) continue;
    const std::size_t site = portfolio.entries[n].site;
    std::vector<Called>& sites = by_footprint[problem.units[n].footprint];
    if (place[site] == portfolio::no_entry) {
      place[site] = static_cast<std::uint32_t>(sites.size());
      sites.push_back({site, belief.shares[site]});
    }
    add_moves(problem, problem.footprints[problem.units[n].footprint], answers[n].moves,
              sites[place[site]].planned);
  }
  std::vector<Row> rows(problem.rows() + 1);
  for (std::size_t footprint = 0; footprint < by_footprint.size(); ++footprint) {
    std::vector<Called>& sites = by_footprint[footprint];
    for (Called& called : sites) {
      for (const double kw : called.planned) called.risk += called.share.variance * kw * kw;
    }
    if (sites.size() > most_alone) std::ranges::stable_sort(sites, std::greater(), &Called::risk);
    const std::span<const Link> links = problem.footprints[footprint].links();
    for (std::size_t n = 0; n <= links.size(); ++n)
      add_sites(sites, n, n < links.size() ? rows[links[n].row] : rows.back());
  }
  return rows;
}

/// How far a row is from its mean in each draw.
void draw(const Row& row, std::span<const float> luck, std::vector<float>& off) {
  double tossed = 0;
  for (const Toss& toss : row.tosses) tossed += double{toss.chance} * toss.kw;
  off.resize(luck.size());
  for (std::size_t n = 0; n < off.size(); ++n)
    off[n] = static_cast<float>((luck[n] - 1.0) * row.mean - tossed);
  for (const Toss toss : row.tosses) {
    const float* thrown = &dice()[toss.start];
    for (std::size_t n = 0; n < off.size(); ++n) off[n] += thrown[n] < toss.chance ? toss.kw : 0;
  }
  const auto least = static_cast<float>(row.least - row.mean), most = static_cast<float>(row.most - row.mean);
  for (float& kw : off) kw = std::min(std::max(kw, least), most);
}

double quantile(std::vector<float>& values, double level) {
  const auto at = values.begin() + std::lround(level * static_cast<double>(values.size() - 1));
  std::nth_element(values.begin(), at, values.end());
  return *at;
}

/// For each draw, over some rows: whether one fails, and the margin that would have saved them all.
struct Worst {
  explicit Worst(std::size_t draws) : fails(draws), deviations(draws, -1) {}

  /// Gives the chance that this row holds.
  double add(std::span<const float> off, double spare, double deviation, Grip grip) {
    const auto limit = static_cast<float>(spare),
               scale = static_cast<float>(deviation > 0 ? 1 / deviation : 0);
    std::size_t failures = 0;
    for (std::size_t n = 0; n < off.size(); ++n) {
      const bool failed = -off[n] > limit;
      failures += failed ? 1 : 0;
      fails[n] |= failed ? 1 : 0;
      if (grip != Grip::slack || failed) deviations[n] = std::max(deviations[n], -off[n] * scale);
      if (grip == Grip::stuck && failed) deviations[n] = std::numeric_limits<float>::infinity();
    }
    return 1 - static_cast<double>(failures) / static_cast<double>(off.size());
  }
  void add(const Worst& other) {
    std::ranges::transform(fails, other.fails, fails.begin(), std::bit_or());
    std::ranges::transform(deviations, other.deviations, deviations.begin(), std::ranges::max);
  }

  std::vector<int> fails;
  std::vector<float> deviations;
};

}  // namespace

Sampler::Sampler(const portfolio::Portfolio& portfolio, const plan::Problem& problem, const Belief& belief,
                 double confidence)
    : portfolio_(portfolio),
      problem_(problem),
      belief_(belief),
      confidence_(confidence),
      luck_(belief.luck.quantiles(
          std::clamp(static_cast<std::size_t>(40 / (1 - confidence)), least_draws, most_draws))) {}

Odds Sampler::odds_of(std::span<const plan::Answer> answers, std::span<const Grip> grips) const {
  const std::vector<Row> rows = rows_of(portfolio_, problem_, belief_, answers);
  const std::size_t piece = std::max<std::size_t>(16, rows.size() / 64);
  std::vector<Worst> worsts((rows.size() + piece - 1) / piece, Worst(luck_.size()));
  Odds odds{.rows = std::vector<Spread>(rows.size())};
  parallel_pieces(rows.size(), piece, [&](std::size_t first, std::size_t last) {
    std::vector<float> off;
    for (std::size_t n = first; n < last; ++n) {
      const Row& row = rows[n];
      Spread& spread = odds.rows[n] = {
          row.planned, row.mean, std::sqrt(row.variance + std::pow(belief_.luck.deviation * row.mean, 2))};
      spread.least = row.least;
      spread.most = row.most;
      draw(row, luck_, off);
      if (n < problem_.rows()) {
        const double kw = problem_.needed_kw[n] - plan::forgiven_kw(problem_.needed_kw[n]);
        const bool safe = row.least >= kw;
        spread.chance = safe ? 1
                             : worsts[first / piece].add(off, row.mean - kw, spread.deviation,
                                                         grips.empty() ? Grip::slack : grips[n]);
      }
      if (!grips.empty()) continue;
      spread.low = row.mean + quantile(off, 0.05);
      spread.high = row.mean + quantile(off, 0.95);
    }
  });
  Worst& worst = worsts.front();
  for (const Worst& other : std::span(worsts).subspan(1)) worst.add(other);
  odds.chance = static_cast<double>(std::ranges::count(worst.fails, 0)) / static_cast<double>(luck_.size());
  odds.margin_deviations = quantile(worst.deviations, confidence_);
  odds.total = odds.rows.back();
  odds.rows.pop_back();
  return odds;
}

}  // namespace flexor::reliable
