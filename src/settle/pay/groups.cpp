#include "settle/pay/groups.hpp"

#include <algorithm>

#include "learn/cluster/kmeans.hpp"
#include "learn/model/model.hpp"

namespace flexor::settle {
namespace {

/// In a longer event, neighbouring periods are clustered as one.
constexpr std::size_t most_columns = 96;

/// The periods in which any measured member had work.
std::vector<int> working_periods(const Work& work, std::span<const std::size_t> measured) {
  std::vector<bool> worked(work.event.grid.size());
  for (const std::size_t member : measured) {
    for (const Watched& watched : work.delivery.members[member].periods) {
      if (watched.own) worked[watched.period] = true;
    }
  }
  std::vector<int> periods;
  for (int period = 0; period < work.event.grid.size(); ++period) {
    if (worked[period]) periods.push_back(period);
  }
  return periods;
}

learn::Matrix profiles_of(const Work& work, std::span<const std::size_t> measured,
                          std::span<const int> periods) {
  learn::Matrix profiles = learn::Matrix::zeros(measured.size(), std::min(periods.size(), most_columns));
  std::vector<std::size_t> columns(work.event.grid.size());
  for (std::size_t n = 0; n < periods.size(); ++n)
    columns[periods[n]] = n * profiles.columns / periods.size();
  for (std::size_t row = 0; row < measured.size(); ++row) {
    for (const Watched& watched : work.delivery.members[measured[row]].periods) {
      // Rounded, so that members who did the same are not parted by the last digits.
      if (watched.own)
        profiles[row][columns[watched.period]] += from_millionths(in_millionths(watched.delivered_kw()));
    }
  }
  return profiles;
}

/// A small tree, as its rules are to be explained to members. It sees nothing of what they then did.
learn::Labels classify(const Work& work, std::span<const std::size_t> measured,
                       const learn::Partition& partition, std::uint64_t seed) {
  if (partition.size() == 1) return partition.labels;
  std::vector<double> requested, usual, rates;
  std::vector<std::string> groups;
  for (const std::size_t member : measured) {
    const MemberDelivery& delivery = work.delivery.members[member];
    double baseline_kw = 0;
    for (const Watched& watched : delivery.periods)
      baseline_kw += watched.is_rebound() ? 0 : work.event.members[member].baseline_kw[watched.period];
    requested.push_back(from_millionths(delivery.requested_kwh));
    usual.push_back(baseline_kw);
    rates.push_back(work.rates[member].before);
    groups.push_back(std::to_string(partition.labels[groups.size()]));
  }
  const learn::Frame known{{learn::number_column("requested_kwh", requested),
                            learn::number_column("forecast_kw", usual), learn::number_column("rate", rates)}};
  const learn::Model model =
      learn::fit(known, learn::category_column("group", groups), {.seed = seed, .most_leaves = 8});
  learn::Labels classes;
  for (const double answer :
       learn::predict(model, learn::encode(model.features, known, learn::all_rows(measured.size()))).values)
    classes.push_back(
        static_cast<std::uint32_t>(std::stoul(model.classes[static_cast<std::size_t>(answer)])));
  return classes;
}

}  // namespace

Groups group_members(const Work& work, std::size_t count, std::uint64_t seed) {
  const std::vector<MemberDelivery>& members = work.delivery.members;
  std::vector<std::size_t> measured;
  for (std::size_t member = 0; member < members.size(); ++member) {
    if (members[member].measured()) measured.push_back(member);
  }
  Groups groups{std::vector<std::uint32_t>(members.size()), std::vector<std::uint32_t>(members.size())};
  if (measured.empty()) return groups;
  const std::vector<int> periods = working_periods(work, measured);
  const learn::Matrix profiles = profiles_of(work, measured, periods);
  const learn::Partition partition = learn::kmeans(profiles, learn::distinct_rows(profiles, count), seed);
  const learn::Labels classes = classify(work, measured, partition, seed);
  for (std::size_t row = 0; row < measured.size(); ++row) {
    groups.clustered[measured[row]] = partition.labels[row];
    groups.classified[measured[row]] = classes[row];
  }
  groups.ranks.resize(work.event.grid.size());
  for (std::size_t n = 0; n < periods.size(); ++n) {
    const auto mean = [&](std::size_t group) {
      return partition.centres[group][n * profiles.columns / periods.size()];
    };
    for (std::size_t group = 0; group < partition.size(); ++group) {
      int rank = 0;
      for (std::size_t other = 0; other < partition.size(); ++other)
        rank += mean(other) > mean(group) + 1e-9 ? 1 : 0;
      groups.ranks[periods[n]].push_back(rank);
    }
  }
  return groups;
}

}  // namespace flexor::settle
