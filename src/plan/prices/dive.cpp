#include "plan/prices/dive.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "core/parallel.hpp"
#include "plan/prices/choices.hpp"

namespace flexor::plan {
namespace {

std::vector<std::vector<double>> charges_of(const Problem& problem, std::span<const double> prices) {
  std::vector<std::vector<double>> charges(problem.footprints.size());
  for (std::size_t n = 0; n < charges.size(); ++n) problem.footprints[n].charges(prices, charges[n]);
  return charges;
}

class Dive {
 public:
  Dive(const Draft& draft, const Market& market, std::span<const Undecided> units,
       const solver::Solver& solver)
      : problem_(draft.problem()),
        market_(market),
        solver_(solver),
        choices_(draft.still_needed_kw(), problem_.shortfall_price, units.size()) {
    std::vector<double> charges;
    Answer answer;
    for (const Undecided& undecided : units) {
      members_.push_back({undecided.unit, {draft.answer(undecided.unit)}});
      for (const int quote : undecided.quotes) {
        problem_.footprints[problem_.units[undecided.unit].footprint].charges(market.quotes[quote], charges);
        respond(problem_, undecided.unit, charges, problem_.effort(), answer);
        offer(members_.size() - 1, answer);
      }
    }
  }

  /// Solves, with up to `rounds` rounds of new answers, and more while a row is short that need not be.
  void solve(int rounds) {
    double reach = 0.3;
    while (choices_.solve(solver_)) {
      const bool mendable = needlessly_short();
      if ((rounds-- <= 0 && !mendable) || rounds < -12) return;
      while (!ask_again(reach)) {
        if (!mendable || reach * typical_price_ > problem_.shortfall_price || reach > 1e6) return;
        reach *= 4;
      }
      if (mendable) reach *= 1.5;
    }
  }

  /// Settles a share of the members whose mix is no plan. Gives whether there were any.
  bool settle_some(double share) {
    std::vector<std::pair<double, std::size_t>> torn;
    for (std::size_t n = 0; n < members_.size(); ++n) {
      if (members_[n].settled || blend(n)) continue;
      const std::vector<double> shares = choices_.shares(n);
      torn.emplace_back(-*std::max_element(shares.begin(), shares.end()), n);
    }
    std::sort(torn.begin(), torn.end());
    torn.resize(static_cast<std::size_t>(std::ceil(share * static_cast<double>(torn.size()))));
    for (const auto& [sureness, n] : torn) settle(n);
    return !torn.empty();
  }

  /// Leaves only the members that can take a mix free, so that settling one no longer splits another.
  void settle_indivisible() {
    for (std::size_t n = 0; n < members_.size(); ++n) {
      if (!device_of(n).divisible()) settle(n);
    }
  }

  /// Settles all that are left.
  void finish(int rounds) {
    settle_indivisible();
    do {
      solve(rounds);
    } while (settle_some(1));
  }

  double objective() const { return choices_.objective(); }

  bool needlessly_short() const {
    for (std::size_t row = 0; row < problem_.rows(); ++row) {
      if (choices_.missing_kw(row) > 1e-6 && market_.prices[row] < 0.5 * problem_.shortfall_price)
        return true;
    }
    return false;
  }

  void write_to(Draft& draft) const {
    for (std::size_t n = 0; n < members_.size(); ++n) draft.replace(members_[n].unit, blend(n).value());
  }

 private:
  struct Member {
    UnitIndex unit;
    std::vector<Answer> options;
    bool settled = false;
  };

  const portfolio::Device& device_of(std::size_t member) const {
    return *problem_.units[members_[member].unit].device;
  }

  void offer(std::size_t index, const Answer& answer) {
    Member& member = members_[index];
    const auto same = [&](const Answer& known) { return known.moves == answer.moves; };
    if (std::any_of(member.options.begin(), member.options.end(), same)) return;
    std::vector<Choices::Delivery> deliveries;
    const Answer& present = member.options.front();
    problem_.each_delivery(member.unit, answer.moves, [&](int row, double kw) {
      deliveries.push_back({row, kw});
    });
    problem_.each_delivery(member.unit, present.moves, [&](int row, double kw) {
      deliveries.push_back({row, -kw});
    });
    choices_.offer(index, burden(problem_, answer) - burden(problem_, present), deliveries);
    member.options.push_back(answer);
  }

  void settle(std::size_t member) {
    const std::vector<double> shares = choices_.shares(member);
    choices_.settle(member, std::max_element(shares.begin(), shares.end()) - shares.begin());
    members_[member].settled = true;
  }

  /// Offers the answers that would help the model most. Its prices can be wild, so the members are asked
  /// at prices within `reach` of the market's. Gives whether any would help.
  bool ask_again(double reach) {
    Quote tamed(problem_.rows());
    for (std::size_t row = 0; row < tamed.size(); ++row) {
      const double room = reach * (market_.prices[row] + 0.2 * typical_price_);
      tamed[row] = std::clamp(choices_.prices()[row], market_.prices[row] - room, market_.prices[row] + room);
    }
    const auto asked = charges_of(problem_, tamed);
    const auto judged = charges_of(problem_, choices_.prices());
    std::vector<Answer> answers(members_.size());
    std::vector<std::pair<double, std::size_t>> losses(members_.size());
    parallel_pieces(members_.size(), 64, [&](std::size_t first, std::size_t last) {
      for (std::size_t n = first; n < last; ++n) {
        if (members_[n].settled) continue;
        const UnitIndex unit = members_[n].unit;
        const std::uint32_t footprint = problem_.units[unit].footprint;
        respond(problem_, unit, asked[footprint], problem_.effort(), answers[n]);
        const auto loss_at = [&](std::span<const double> charges) {
          double least = solver::infinity;
          for (const Answer& known : members_[n].options)
            least = std::min(least, net_burden(problem_, unit, known, charges));
          return net_burden(problem_, unit, answers[n], charges) - least;
        };
        if (loss_at(judged[footprint]) < -1e-9) losses[n] = {loss_at(asked[footprint]), n};
      }
    });
    std::erase_if(losses, [](const auto& loss) { return loss.first > -1e-9; });
    std::sort(losses.begin(), losses.end());
    losses.resize(std::min(losses.size(), 2 * problem_.rows() + 20));
    for (const auto& [loss, n] : losses) offer(n, answers[n]);
    return !losses.empty();
  }

  /// The member's mix as a plan, if it is one and costs no more than the model thinks.
  std::optional<Answer> blend(std::size_t index) const {
    const Member& member = members_[index];
    const std::vector<double> shares = choices_.shares(index);
    const auto heaviest = std::max_element(shares.begin(), shares.end());
    if (*heaviest == 1) return member.options[heaviest - shares.begin()];
    if (!device_of(index).divisible()) return std::nullopt;

    std::map<std::pair<int, int>, double> change_kw;
    double cost = 0;
    for (std::size_t n = 0; n < shares.size(); ++n) {
      if (shares[n] == 0) continue;
      cost += shares[n] * member.options[n].cost;
      for (const auto [period, part, kw] : member.options[n].moves)
        change_kw[{part, period}] += shares[n] * kw;
    }
    Moves moves;
    for (const auto& [place, kw] : change_kw) {
      if (std::abs(kw) >= portfolio::least_change_kw) moves.emplace_back(place.second, kw, place.first);
    }
    const portfolio::Verdict verdict = device_of(index).check(*problem_.grid, moves);
    if (!verdict.exact || verdict.cost > cost + 1e-7 * (1 + std::abs(cost))) return std::nullopt;
    return Answer{std::move(moves), verdict.cost};
  }

  const Problem& problem_;
  const Market& market_;
  const solver::Solver& solver_;
  Choices choices_;
  std::vector<Member> members_;
  double typical_price_ = mean_price(market_.prices) + 1e-6;
};

}  // namespace

void dive(Draft& draft, const Market& market, std::span<const Undecided> units, const solver::Solver& solver,
          const Progress& progress) {
  // Where few units are divisible, each one settled splits another, and patience has to end.
  constexpr int patience = 32;
  Dive dive(draft, market, units, solver);
  dive.solve(3);
  for (int step = 0; step < patience && !progress.must_stop(); ++step) {
    // In a large portfolio, settling all at once often loses next to nothing.
    if ((step == 0 || step == 4) && !dive.needlessly_short()) {
      Dive hasty = dive;
      hasty.finish(1);
      if (hasty.objective() <= dive.objective() + market.tolerance / 2) return hasty.write_to(draft);
    }
    if (!dive.settle_some(0.25)) break;
    dive.solve(1);
  }
  dive.finish(progress.must_stop() ? 0 : 2);
  dive.write_to(draft);
}

}  // namespace flexor::plan
