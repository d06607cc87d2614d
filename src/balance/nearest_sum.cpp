// A multiple-choice subset sum, by a set of bits over watts.

#include <algorithm>
#include <bit>
#include <limits>
#include <memory>
#include <numeric>

#include "balance/offers.hpp"

namespace flexor::balance {
namespace {

constexpr Watts never = std::numeric_limits<Watts>::max();

struct Aim {
  Watts target = 0;
  bool may_pass = true;
  /// Whether the sum counts what is not taken, so that less of it passes the target.
  bool mirrored = false;

  /// Lower is better.
  Watts miss(Watts sum) const {
    const Watts past = mirrored ? target - sum : sum - target;
    return past <= 0 ? -2 * past : may_pass ? 2 * past + 1 : never;
  }
  Watts better(Watts one, Watts other) const { return miss(other) < miss(one) ? other : one; }
};

/// The sums from 0 to a limit that the sellers so far can make.
class Sums {
 public:
  explicit Sums(Watts limit)
      : words_(limit / 64 + 1),
        before_(words_.size()),
        first_seller_(std::make_unique_for_overwrite<std::uint32_t[]>(words_.size() * 64)) {
    words_[0] = 1;
  }

  bool has(Watts sum) const { return sum >= 0 && sum < end() && (words_[sum / 64] >> (sum % 64) & 1) != 0; }
  /// The nearest sum that it has, from `sum` on in a direction; else -1.
  Watts next(Watts sum, int direction) const {
    while (sum >= 0 && sum < end() && !has(sum)) sum += direction;
    return has(sum) ? sum : -1;
  }

  void add(std::size_t seller, std::span<const Offer> offers) {
    const std::size_t known = used_;
    std::copy_n(words_.begin(), known, before_.begin());
    for (const Offer& offer : offers) {
      if (offer.watts >= end()) break;
      const std::size_t skip = offer.watts / 64, count = std::min(known, words_.size() - skip);
      const int bits = static_cast<int>(offer.watts % 64);
      std::uint64_t* const to = words_.data() + skip;
      const std::uint64_t* const from = before_.data();
      const auto carried = [&](std::size_t word) { return from[word] >> 1U >> (63 - bits); };
      to[0] |= from[0] << bits;
      for (std::size_t word = 1; word < count; ++word) to[word] |= from[word] << bits | carried(word - 1);
      if (skip + count < words_.size()) to[count] |= carried(count - 1);
      used_ = std::min(words_.size(), skip + count + 1);
    }
    for (std::size_t word = 0; word < used_; ++word) {
      for (std::uint64_t fresh = words_[word] & ~before_[word]; fresh != 0; fresh &= fresh - 1)
        first_seller_[word * 64 + std::countr_zero(fresh)] = static_cast<std::uint32_t>(seller);
    }
  }

  /// The seller that first made a sum did so on top of one that earlier sellers had made.
  void take(Watts sum, const Offers& offers, Taken& taken) const {
    while (sum > 0) {
      const std::uint32_t seller = first_seller_[sum];
      for (const Offer& offer : offers[seller]) {
        const Watts rest = sum - offer.watts;
        if (rest == 0 || (has(rest) && first_seller_[rest] < seller)) taken[seller] = offer.watts;
      }
      sum -= taken[seller];
    }
  }

 private:
  Watts end() const { return std::ssize(words_) * 64; }

  std::vector<std::uint64_t> words_;
  std::vector<std::uint64_t> before_;
  std::unique_ptr<std::uint32_t[]> first_seller_;
  std::size_t used_ = 1;
};

/// No sum can be better than the best multiple of what all offers have in common.
Watts best_conceivable(const Offers& offers, const Aim& aim) {
  Watts common = 0;
  for (std::size_t seller = 0; seller < offers.size() && common != 1; ++seller) {
    for (const Offer& offer : offers[seller]) common = std::gcd(common, offer.watts);
  }
  const Watts below = aim.target / common * common;
  return aim.better(below, below + common);
}

/// The first sellers give their largest offers, and the others make up a margin exactly. If that meets the
/// goal, nothing is better. Otherwise the margin grows, until all sellers are searched.
Taken search(const Offers& offers, const Aim& aim) {
  const Watts goal = best_conceivable(offers, aim);
  Watts largest = 0;
  for (std::size_t seller = 0; seller < offers.size(); ++seller)
    largest = std::max(largest, offers.largest(seller));
  for (Watts margin = largest;; margin *= 4) {
    Taken taken(offers.size());
    Watts rest = goal;
    std::size_t settled = 0;
    for (; settled < offers.size() && rest - offers.largest(settled) >= margin; ++settled)
      rest -= taken[settled] = offers.largest(settled);

    const bool whole = rest == goal;
    Sums sums(whole ? std::max(goal, aim.target) + largest : rest);
    for (std::size_t seller = settled; seller < offers.size() && !sums.has(rest); ++seller)
      sums.add(seller, offers[seller]);
    if (!sums.has(rest)) {
      if (!whole) continue;
      const Watts below = sums.next(aim.target, -1), above = sums.next(aim.target, 1);
      rest = above < 0 ? below : aim.better(below, above);
    }
    sums.take(rest, offers, taken);
    return taken;
  }
}

/// What each seller may hold back of its largest offer, with the last seller first.
Offers mirror_of(const Offers& offers) {
  Offers mirror;
  for (std::size_t seller = offers.size(); seller-- > 0; mirror.close()) {
    const std::span<const Offer> own = offers[seller];
    for (std::size_t n = own.size(); n-- > 0;)
      mirror.add({own.back().watts - (n > 0 ? own[n - 1].watts : 0)});
  }
  return mirror;
}

}  // namespace

Taken nearest_sum(const Offers& offers, Watts target, bool may_pass) {
  // An offer of twice the target is no better than none.
  const Watts most = may_pass ? 2 * target - 1 : target;
  Offers useful;
  Taken taken(offers.size());
  Watts total = 0;
  for (std::size_t seller = 0; seller < offers.size(); ++seller) {
    for (const Offer& offer : offers[seller]) {
      if (offer.watts <= most) useful.add(offer);
    }
    useful.close();
    total += taken[seller] = useful.largest(seller);
  }
  if (total <= target) return taken;
  if (total >= 2 * target) return search(useful, {target, may_pass});

  // Near the total, what is held back is the smaller search.
  const Taken held_back = search(mirror_of(useful), {total - target, may_pass, true});
  std::transform(taken.begin(), taken.end(), held_back.rbegin(), taken.begin(), std::minus());
  return taken;
}

}  // namespace flexor::balance
