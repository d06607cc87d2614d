#include "settle/measure/measure.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <utility>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"
#include "settle/measure/survey.hpp"

namespace flexor::settle {
namespace {

using baseline::Method;
using baseline::Trials;

constexpr std::array all_methods{Method::ten_of_ten, Method::middle,       Method::high, Method::regression,
                                 Method::control,    Method::meter_before, Method::plan};
constexpr std::size_t least_trials = 3;
/// With this many days of the event's own type, the others have no say in its margin.
constexpr std::size_t enough_like_days = 8;
/// A method that misses a site's use by more is not chosen just because no other could be tested.
constexpr double most_unrivalled_error = 0.2;
constexpr std::size_t piece = 256;

/// Sums over members.
struct Tally {
  Total delivered;
  Total rebound;
  /// The size of the baseline in the periods that are asked.
  double use_kwh = 0;
  Trials errors = Trials(trial_days);
  Trials false_delivery = Trials(trial_days);
  Trials false_rebound = Trials(trial_days);

  void add(const Survey& survey, double hours) {
    for (std::size_t n = 0; n < survey.placebos.size(); ++n)
      errors[n].add_site(survey.placebos[n].error, survey.placebos[n].use);
    const MemberDelivery& member = survey.delivery;
    if (!member.measured()) return;
    const bool with_rebound = !std::isnan(member.rebound_kwh);
    ++delivered.members;
    if (with_rebound) add_total(rebound, {.kwh = member.rebound_kwh, .members = 1});
    for (const Watched& watched : member.periods) {
      if (watched.is_rebound()) {
        rebound.planned_kwh -= with_rebound ? watched.requested_kw * hours : 0;
        continue;
      }
      delivered.planned_kwh += watched.bought_sign * watched.sign * watched.requested_kw * hours;
      delivered.kwh += watched.bought_sign * watched.sign * watched.delivered_kw() * hours;
      use_kwh += std::abs(watched.baseline_kw) * hours;
    }
    for (std::size_t n = 0; n < survey.placebos.size(); ++n) {
      false_delivery[n].add_site(survey.placebos[n].bought, survey.placebos[n].use);
      if (with_rebound) false_rebound[n].add_site(survey.placebos[n].rebound, survey.placebos[n].use);
    }
  }

  void add(const Tally& other) {
    add_total(delivered, other.delivered);
    add_total(rebound, other.rebound);
    use_kwh += other.use_kwh;
    baseline::add_to(errors, other.errors);
    baseline::add_to(false_delivery, other.false_delivery);
    baseline::add_to(false_rebound, other.false_rebound);
  }

  static void add_total(Total& total, const Total& more) {
    total.planned_kwh += more.planned_kwh;
    total.kwh += more.kwh;
    total.members += more.members;
  }
};

/// A tally for each method. `keep` sees each member's surveys first.
std::vector<Tally> survey_all(const Scene& scene, std::span<const Method> methods,
                              const std::function<void(std::size_t, std::vector<Survey>&)>& keep) {
  const std::vector<Member>& members = scene.event.members;
  std::vector<std::vector<Tally>> pieces((members.size() + piece - 1) / piece,
                                         std::vector<Tally>(methods.size()));
  parallel_pieces(members.size(), piece, [&](std::size_t first, std::size_t last) {
    for (std::size_t n = first; n < last; ++n) {
      std::vector<Survey> surveys = survey(scene, members[n], methods);
      keep(n, surveys);
      for (std::size_t m = 0; m < methods.size(); ++m)
        pieces[first / piece][m].add(surveys[m], scene.event.grid.hours());
    }
  });
  std::vector<Tally> tallies(methods.size());
  for (const std::vector<Tally>& part : pieces) {
    for (std::size_t m = 0; m < methods.size(); ++m) tallies[m].add(part[m]);
  }
  return tallies;
}

std::vector<Delivery::Candidate> try_methods(const Scene& scene) {
  const std::vector<Tally> tallies = survey_all(scene, all_methods, [](std::size_t, std::vector<Survey>&) {});
  std::vector<Trials> trials;
  trials.reserve(tallies.size());
  for (const Tally& tally : tallies) trials.push_back(tally.errors);
  // The plan's trials are hours and not days, so it is scored apart.
  const std::size_t by_day = all_methods.size() - 1;
  std::vector<baseline::Score> scores =
      baseline::score(std::span(all_methods).first(by_day), std::span(trials).first(by_day), least_trials);
  scores.push_back(
      baseline::score(std::span(all_methods).last(1), std::span(trials).last(1), least_trials).front());
  std::vector<Delivery::Candidate> candidates;
  for (std::size_t m = 0; m < tallies.size(); ++m)
    candidates.push_back({scores[m], tallies[m].delivered.members, tallies[m].delivered.kwh});
  return candidates;
}

/// A smaller error is not worth leaving many members unpaid.
Method choose(std::span<const Delivery::Candidate> candidates, int least_days) {
  const Delivery::Candidate& plan = candidates.back();
  candidates = candidates.first(candidates.size() - 1);
  // Meter-before counts members without earlier days too, who are flagged once it is chosen.
  std::size_t most = 0;
  for (const Delivery::Candidate& each : candidates) {
    if (each.score.tested() && each.score.method != Method::meter_before) most = std::max(most, each.members);
  }
  std::vector<baseline::Score> usable;
  for (const Delivery::Candidate& each : candidates) {
    const baseline::Score& score = each.score;
    if (score.method == Method::meter_before &&
        (std::cmp_less(score.trials, least_days) || (most == 0 && score.site_error > most_unrivalled_error)))
      continue;
    if (each.members > 0 && 10 * each.members >= 9 * most) usable.push_back(score);
  }
  return baseline::best_of(usable).value_or(
      plan.score.site_error <= most_unrivalled_error ? Method::plan : Method::ten_of_ten);
}

/// A trial that lacks some members is scaled as if they had erred with the rest.
void set_margin(const Scene& scene, Method method, const Trials& trials, double use_kwh, Total& total) {
  const int start = scene.days.grid.day_index(scene.offset + scene.span.first);
  std::vector<double> all, alike;
  for (int n = 0; n < trial_days; ++n) {
    const baseline::Trial& trial = trials[n];
    if (trial.sites == 0 || 2 * trial.sites < static_cast<double>(total.members)) continue;
    double scale = static_cast<double>(total.members) / trial.sites;
    // The plan was tried on quieter hours.
    if (method == Method::plan && trial.use > 0) scale = std::max(scale, use_kwh / trial.use);
    all.push_back(scale * trial.error);
    const int day = start - scene.first_lag - n;
    if (method != Method::plan && day >= 0 && scene.days.days[day].working == scene.days.days[start].working)
      alike.push_back(all.back());
  }
  const std::vector<double>& errors = alike.size() >= enough_like_days ? alike : all;
  total.margin_kwh = baseline::margin_of(errors);
  total.trials = errors.size();
}

void set_needs(const Event& event, Delivery& delivery) {
  std::map<std::pair<portfolio::ZoneIndex, int>, double> change_kw;
  for (std::size_t n = 0; n < event.members.size(); ++n) {
    for (const Watched& watched : delivery.members[n].periods) {
      if (!delivery.members[n].measured() || watched.bought_sign == 0) continue;
      event.zones.each_around(event.members[n].zone, [&](portfolio::ZoneIndex zone) {
        change_kw[{zone, watched.period}] += watched.metered_kw - watched.baseline_kw;
      });
    }
  }
  for (const Need& need : event.needs) {
    delivery.need_kw.push_back(need.is_bought() ? need.sign * change_kw[{need.zone, need.period}] : NAN);
    if (need.is_bought())
      delivery.shortfall_kwh += std::max(0.0, need.kw - delivery.need_kw.back()) * event.grid.hours();
  }
}

}  // namespace

Delivery measure(const Event& event, const Observations& observations, const baseline::EarlierCalls& earlier,
                 const MeasureRules& rules, const Progress& progress) {
  progress.show("Trying the baselines on days without an event", 0);
  const Scene scene(event, observations, earlier, rules);
  if (rules.method == Method::control && scene.control.empty()) {
    throw InputError({"--baseline"},
                     fmt::format("a control group needs readings of at least {} sites that were not called",
                                 rules.least_control_sites),
                     "Give their meter files too, or choose another baseline");
  }
  Delivery delivery{.candidates = try_methods(scene),
                    .with_weather = !scene.temperature_c.empty(),
                    .control_sites = scene.control_sites};
  delivery.chosen = !rules.method;
  delivery.method = rules.method.value_or(choose(delivery.candidates, rules.baseline.least_days));

  progress.show("Measuring", 0);
  delivery.members.resize(event.members.size());
  // Meter-before needs no earlier day, but nothing would then show that it suits the member.
  const bool needs_trials = delivery.chosen && delivery.method == Method::meter_before;
  const Tally tally =
      survey_all(scene, {&delivery.method, 1}, [&](std::size_t n, std::vector<Survey>& surveys) {
        MemberDelivery& own = surveys.front().delivery;
        if (needs_trials && own.measured() && std::ssize(own.noise_kwh) < rules.baseline.least_days)
          own = {Status::few_days, own.periods, own.requested_kwh};
        delivery.members[n] = own;
      }).front();
  delivery.delivered = tally.delivered;
  delivery.rebound = rules.rebound > Minutes(0) ? tally.rebound : Total();
  set_margin(scene, delivery.method, tally.false_delivery, tally.use_kwh, delivery.delivered);
  if (delivery.rebound.members > 0)
    set_margin(scene, delivery.method, tally.false_rebound, tally.use_kwh, delivery.rebound);
  set_needs(event, delivery);
  return delivery;
}

}  // namespace flexor::settle
