// A multiple-choice knapsack. A shadow price on watts settles most sellers, and those that lose least by
// leaving their answer to it are searched, until its bound shows that no other could help.

#include <algorithm>
#include <cmath>
#include <limits>
#include <tuple>

#include "balance/offers.hpp"

namespace flexor::balance {
namespace {

constexpr double endless = std::numeric_limits<double>::infinity();
/// As shares of the most gain there could be: what counts as none, in the result and between two states.
constexpr double result_rounding = 1e-9;
constexpr double state_rounding = 1e-13;

class Knapsack {
 public:
  Knapsack(const Offers& offers, Watts target, double worth)
      : offers_(offers), target_(target), worth_(worth) {
    for (std::size_t seller = 0; seller < offers.size(); ++seller) {
      each_choice(seller, [&](const Offer& offer) {
        if (offer.watts > 0) top_rate_ = std::max(top_rate_, gain(offer) / static_cast<double>(offer.watts));
      });
    }
  }

  Taken solve() {
    const std::size_t turn = settle_by_price();
    Taken taken(answers_.size());
    std::ranges::transform(answers_, taken.begin(), &Offer::watts);
    Watts room = target_;
    for (const Watts watts : taken) room -= watts;
    states_ = {best_ = {room}};
    for (const Candidate& candidate : candidates(turn)) {
      drop_hopeless(candidate.loss_rate);
      if (states_.empty()) break;
      branch_on(candidate.seller);
    }
    for (int at = best_.change; at >= 0; at = changes_[at].earlier)
      taken[changes_[at].seller] = changes_[at].watts;
    return taken;
  }

 private:
  struct Candidate {
    /// The least that it loses, at the shadow price, for each watt that it leaves its answer by.
    double loss_rate = 0;
    std::size_t distance = 0;
    std::size_t seller = 0;
  };
  /// The answers, with some changed.
  struct State {
    Watts room = 0;
    double gain = 0;
    int change = -1;
  };
  struct Change {
    int earlier = -1;
    std::size_t seller = 0;
    Watts watts = 0;
  };

  double gain(const Offer& offer, double shadow = 0) const {
    return (worth_ - shadow) * static_cast<double>(offer.watts) - offer.pay;
  }
  double scale() const { return top_rate_ * static_cast<double>(target_); }

  template <class Visit>
  void each_choice(std::size_t seller, Visit visit) const {
    visit(Offer());
    for (const Offer& offer : offers_[seller]) {
      if (offer.watts <= target_) visit(offer);
    }
  }

  Offer answer(std::size_t seller, double shadow) const {
    Offer best;
    each_choice(seller, [&](const Offer& offer) {
      if (gain(offer, shadow) > gain(best, shadow)) best = offer;
    });
    return best;
  }

  Watts answer_all(double shadow) {
    answers_.resize(offers_.size());
    Watts sum = 0;
    for (std::size_t seller = 0; seller < offers_.size(); ++seller)
      sum += (answers_[seller] = answer(seller, shadow)).watts;
    return sum;
  }

  /// Finds the lowest shadow price at which the answers fit. Sellers that are indifferent at it then give
  /// more while that fits. Gives the first that cannot.
  std::size_t settle_by_price() {
    if (answer_all(0) <= target_) return 0;
    double too_low = 0;
    shadow_ = 2 * top_rate_;
    for (int halving = 0; halving < 42; ++halving) {
      const double middle = (too_low + shadow_) / 2;
      (answer_all(middle) <= target_ ? shadow_ : too_low) = middle;
    }
    Watts sum = answer_all(shadow_);
    std::size_t seller = 0;
    for (; seller < offers_.size(); ++seller) {
      const Offer more = answer(seller, too_low);
      sum += more.watts - answers_[seller].watts;
      if (sum > target_) break;
      answers_[seller] = more;
    }
    return seller;
  }

  /// Indifferent sellers come from both sides of the turn, so that some can give more and some less.
  std::vector<Candidate> candidates(std::size_t turn) const {
    std::vector<Candidate> all;
    for (std::size_t seller = 0; seller < offers_.size(); ++seller) {
      const Offer& answer = answers_[seller];
      double rate = endless;
      each_choice(seller, [&](const Offer& offer) {
        const auto apart = static_cast<double>(std::abs(offer.watts - answer.watts));
        if (apart > 0) rate = std::min(rate, (gain(answer, shadow_) - gain(offer, shadow_)) / apart);
      });
      if (rate < endless)
        all.push_back({rate < result_rounding * top_rate_ ? 0 : rate,
                       std::max(seller, turn) - std::min(seller, turn), seller});
    }
    std::ranges::sort(
        all, {}, [](const Candidate& one) { return std::tuple(one.loss_rate, one.distance, one.seller); });
    return all;
  }

  void drop_hopeless(double loss_rate) {
    std::erase_if(states_, [&](const State& state) {
      const double rate = state.room >= 0 ? std::max(0.0, shadow_ - loss_rate) : shadow_ + loss_rate;
      return state.gain + rate * static_cast<double>(state.room) <= best_.gain + result_rounding * scale();
    });
  }

  /// States stay in order of falling room, and each has more gain than all before it.
  void branch_on(std::size_t seller) {
    const std::vector<State> known = states_;
    const Offer& answer = answers_[seller];
    std::vector<State> merged;
    each_choice(seller, [&](const Offer& offer) {
      if (offer.watts == answer.watts) return;
      merged.clear();
      const auto keep = [&](const State& state) {
        if (!merged.empty() && state.gain <= merged.back().gain + state_rounding * scale()) return false;
        if (!merged.empty() && merged.back().room == state.room) merged.pop_back();
        merged.push_back(state);
        return true;
      };
      auto old = states_.begin();
      for (const State& from : known) {
        const State state{from.room + answer.watts - offer.watts, from.gain + gain(offer) - gain(answer),
                          static_cast<int>(changes_.size())};
        for (; old != states_.end() && old->room >= state.room; ++old) keep(*old);
        if (!keep(state)) continue;
        changes_.push_back({from.change, seller, offer.watts});
        if (state.room >= 0 && state.gain > best_.gain) best_ = state;
      }
      for (; old != states_.end(); ++old) keep(*old);
      states_.swap(merged);
    });
  }

  const Offers& offers_;
  Watts target_;
  double worth_;
  double top_rate_ = 0;
  double shadow_ = 0;
  std::vector<Offer> answers_;
  std::vector<State> states_;
  std::vector<Change> changes_;
  State best_;
};

}  // namespace

Taken most_gain(const Offers& offers, Watts target, double worth) {
  return Knapsack(offers, target, worth).solve();
}

}  // namespace flexor::balance
