#include "reliable/selection.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "learn/cluster/kmeans.hpp"
#include "portfolio/kinds/store.hpp"

namespace flexor::reliable {
namespace {

using portfolio::Portfolio;

constexpr std::size_t cluster_count = 3;
/// What a member takes off its price for each event that passes it over, and at most.
constexpr double discount = 0.05, most_discount = 0.3;

/// For each entry, what it could give where and when a change is bought.
std::vector<double> contracted_kwh(const Portfolio& portfolio, const settle::Event& event) {
  std::vector<std::vector<const settle::Need*>> bought(portfolio.zones.parent.size());
  for (const settle::Need& need : event.needs) {
    if (need.is_bought()) bought[need.zone].push_back(&need);
  }
  std::vector<double> kwh(portfolio.entries.size());
  for (std::size_t n = 0; n < kwh.size(); ++n) {
    const portfolio::Device* device = portfolio.entries[n].device.get();
    portfolio.zones.each_around(portfolio.sites[portfolio.entries[n].site].zone,
                                [&](portfolio::ZoneIndex zone) {
                                  double sum = 0;
                                  for (const settle::Need* need : bought[zone])
                                    sum += portfolio::reach_kw({&device, 1}, need->period, need->sign);
                                  kwh[n] = std::max(kwh[n], sum * portfolio.grid.hours());
                                });
  }
  return kwh;
}

learn::Partition clusters_of(const learn::Matrix& points) {
  return learn::kmeans(points, learn::distinct_rows(points, cluster_count));
}

/// Of each rate, only the cluster with the largest sum of contracted energy stays in the first tier.
void keep_largest_clusters(std::span<const double> site_kwh, std::span<const double> rates,
                           std::span<int> tiers) {
  for (int rate = 1; rate <= trust::highest_rate; ++rate) {
    std::vector<std::size_t> sites;
    std::vector<double> kwh;
    for (std::size_t site = 0; site < tiers.size(); ++site) {
      if (tiers[site] != 0 || site_kwh[site] == 0 || trust::rate_group(rates[site]) != rate) continue;
      sites.push_back(site);
      kwh.push_back(site_kwh[site]);
    }
    if (sites.empty()) continue;
    const learn::Partition partition = clusters_of(learn::Matrix::of_column(kwh));
    std::vector<double> sums(partition.size());
    for (std::size_t n = 0; n < sites.size(); ++n) sums[partition.labels[n]] += kwh[n];
    const auto largest = std::ranges::max_element(sums) - sums.begin();
    for (std::size_t n = 0; n < sites.size(); ++n) tiers[sites[n]] = partition.labels[n] == largest ? 0 : 1;
  }
}

/// By their rate and their energy. The group with the highest mean rate is the first.
void group_cars(std::span<ParkedCar*> ready) {
  if (ready.empty()) return;
  double most_kwh = 0;
  for (const ParkedCar* car : ready) most_kwh = std::max(most_kwh, car->kwh);
  learn::Matrix points{ready.size(), 2};
  // The whole range of energies counts as one step of the rate, so that groups are mainly by performance.
  for (const ParkedCar* car : ready)
    points.values.insert(points.values.end(), {car->rate, car->kwh / most_kwh});
  const learn::Partition partition = clusters_of(points);
  for (std::size_t n = 0; n < ready.size(); ++n) {
    ready[n]->group = 1;
    for (std::size_t other = 0; other < partition.size(); ++other) {
      if (std::ranges::lexicographical_compare(partition.centres[partition.labels[n]],
                                               partition.centres[other]))
        ++ready[n]->group;
    }
  }
}

}  // namespace

std::vector<double> rates_for(const Portfolio& portfolio, const settle::Event& event,
                              const Knowledge& knowledge) {
  const trust::Rates rates(knowledge.history, knowledge.calendar, knowledge.rules.rate);
  const std::vector<double> nearness = nearness_of_zones(event);
  const trust::Context context = knowledge.context();
  std::vector<double> all(portfolio.sites.size());
  for (std::size_t site = 0; site < all.size(); ++site)
    all[site] = rates.before(portfolio.site_names[site], knowledge.start, context,
                             nearness[portfolio.sites[site].zone]);
  return all;
}

void select(const Portfolio& portfolio, const settle::Event& event, const Strategy& strategy,
            std::span<const double> rates, const Records& records, std::span<Standing> standings) {
  std::vector<int> tiers(portfolio.sites.size());
  for (std::size_t site = 0; site < tiers.size(); ++site)
    tiers[site] = trust::rate_group(rates[site]) >= strategy.min_rate ? 0 : 2;
  if (strategy.selection == Selection::cluster) {
    std::vector<double> site_kwh(tiers.size());
    for (std::size_t n = 0; const double kwh : contracted_kwh(portfolio, event))
      site_kwh[portfolio.entries[n++].site] += kwh;
    keep_largest_clusters(site_kwh, rates, tiers);
  }
  for (std::size_t n = 0; n < standings.size(); ++n) {
    const std::size_t site = portfolio.entries[n].site;
    standings[n].tier = tiers[site];
    if (strategy.selection == Selection::cost)
      standings[n].price_factor = 1 - std::min(most_discount, discount * records.sites[site].passed_over);
  }
}

std::vector<ParkedCar> put_cars_last(const Portfolio& portfolio, const settle::Event& event,
                                     std::span<const double> rates, std::span<Standing> standings) {
  const portfolio::Periods span = span_of(event);
  const bool fast = span.size() * portfolio.grid.step() <= Minutes(15);
  const std::vector<double> kwh = contracted_kwh(portfolio, event);
  std::vector<ParkedCar> cars;
  std::vector<bool> stays_on;
  for (std::size_t n = 0; n < standings.size(); ++n) {
    const portfolio::Entry& entry = portfolio.entries[n];
    if (entry.kind != portfolio::Kind::car) continue;
    standings[n].tier = Standing::never;
    const portfolio::Periods stay = dynamic_cast<const portfolio::Store&>(*entry.device).contract().periods;
    if (stay.last <= span.first || stay.first >= span.last) continue;
    cars.push_back({n, rates[entry.site], kwh[n], (stay.last - span.first) * portfolio.grid.hours()});
    stays_on.push_back(stay.first <= span.first && stay.last >= span.last);
  }
  std::vector<ParkedCar*> ready;
  for (std::size_t n = 0; n < cars.size(); ++n) {
    if (cars[n].kwh > 0 && (fast || stays_on[n])) ready.push_back(&cars[n]);
  }
  group_cars(ready);
  std::ranges::stable_sort(cars, std::greater(), &ParkedCar::priority);
  // Small enough to decide only between cars that cost the same.
  constexpr double most_surcharge = 1e-3;
  for (std::size_t n = 0; n < cars.size(); ++n) {
    if (cars[n].group == 0) continue;
    standings[cars[n].entry].tier = first_car_tier + cars[n].group;
    standings[cars[n].entry].surcharge =
        most_surcharge * (1 - static_cast<double>(n) / static_cast<double>(cars.size()));
  }
  return cars;
}

}  // namespace flexor::reliable
