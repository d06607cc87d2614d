#include "portfolio/kinds/level_curve.hpp"

#include <algorithm>
#include <utility>

namespace flexor::portfolio {
namespace {

/// Walks along segments by any distance.
class Walk {
 public:
  explicit Walk(std::span<const Segment> segments) : segments_(segments) { enter(); }

  bool done() const { return at_ >= segments_.size(); }
  double slope() const { return segments_[at_].slope; }
  /// To the end of this segment.
  double room() const { return room_; }

  /// At most `room()`.
  void advance(double kwh) {
    room_ -= kwh;
    if (room_ > 0) return;
    ++at_;
    enter();
  }

  /// Any distance. `visit` is shown each stretch that is passed.
  template <class Visit>
  void pass(double kwh, Visit visit) {
    while (kwh > 0 && !done()) {
      const double step = std::min(kwh, room_);
      visit(Segment{step, slope()});
      advance(step);
      kwh -= step;
    }
  }

 private:
  void enter() { room_ = done() ? 0 : segments_[at_].kwh; }

  std::span<const Segment> segments_;
  std::size_t at_ = 0;
  double room_ = 0;
};

bool by_slope(const Segment& a, const Segment& b) { return a.slope < b.slope; }

}  // namespace

void LevelCurve::reset(double level) {
  low_ = high_ = level;
  cost_at_low_ = 0;
  first_ = 0;
  buffer_.clear();
  convex_ = true;
}

void LevelCurve::append(Segment segment) {
  high_ += segment.kwh;
  // Slivers that only rounding made would multiply from period to period.
  const bool sliver = segment.kwh < negligible_kwh * std::max(1.0, std::abs(high_));
  if (first_ < buffer_.size() && (sliver || buffer_.back().slope == segment.slope)) {
    buffer_.back().kwh += segment.kwh;
  } else if (segment.kwh > 0) {
    buffer_.push_back(segment);
  }
}

/// Seen against the new slope the curve is a row of valleys. The segment goes to the bottom of each.
void LevelCurve::slide(Segment segment) {
  thread_local LevelCurve whole, valley;
  std::swap(*this, whole);
  double level = whole.low_;
  double cost = whole.cost_at_low_;
  auto at = whole.segments().begin();
  const auto end = whole.segments().end();
  for (bool first = true; first || at != end; first = false) {
    LevelCurve& part = first ? *this : valley;
    part.reset(level);
    part.cost_at_low_ = cost;
    const auto take = [&] {
      part.append(*at);
      level += at->kwh;
      cost += at->kwh * at->slope;
    };
    for (; at != end && at->slope <= segment.slope; ++at) take();
    part.append(segment);
    for (; at != end && at->slope > segment.slope; ++at) take();
    if (!first) lower_to(valley);
  }
}

/// The other curve starts and ends no lower in level, and neither's end is cheaper than the other there.
void LevelCurve::lower_to(const LevelCurve& other) {
  thread_local std::vector<Segment> own;
  own.swap(buffer_);
  buffer_.clear();
  high_ = low_;
  Walk mine{std::span(own).subspan(std::exchange(first_, 0))};
  Walk theirs(other.segments());
  double excess = cost_at_low_ - other.cost_at_low_;  // of this curve over the other
  mine.pass(other.low_ - low_, [&](Segment passed) {
    append(passed);
    excess += passed.kwh * passed.slope;
  });
  while (!mine.done() && !theirs.done()) {
    const double kwh = std::min(mine.room(), theirs.room());
    const double after = excess + kwh * (mine.slope() - theirs.slope());
    const double crossing = (excess > 0) == (after > 0) ? kwh : kwh * excess / (excess - after);
    append({crossing, excess > 0 ? theirs.slope() : mine.slope()});
    if (crossing < kwh) append({kwh - crossing, after > 0 ? theirs.slope() : mine.slope()});
    excess = after;
    mine.advance(kwh);
    theirs.advance(kwh);
  }
  theirs.pass(other.high_ - high_, [&](Segment passed) { append(passed); });
}

void LevelCurve::extend(std::span<const Segment> segments) {
  thread_local LevelCurve before, piece;
  const auto piece_end = [&](auto from) { return std::is_sorted_until(from, segments.end(), by_slope); };
  auto at = segments.begin();
  if (piece_end(at) != segments.end()) before = *this;
  // Each convex piece of the segments is one way to go, taken with all the pieces before it used up.
  for (bool first = true; at != segments.end(); first = false) {
    if (!first) piece = before;
    LevelCurve& part = first ? *this : piece;
    for (const auto end = piece_end(at); at != end; ++at) {
      part.slide(*at);
      before.low_ += at->kwh;
      before.high_ += at->kwh;
      before.cost_at_low_ += at->kwh * at->slope;
    }
    if (!first) lower_to(piece);
  }
  convex_ = false;  // until `shift_within` finds otherwise
}

LevelCurve::Reach LevelCurve::scale(double keep) {
  low_ *= keep;
  high_ *= keep;
  const double steeper = 1 / keep;
  for (Segment& segment : std::span(buffer_).subspan(first_)) {
    segment.kwh *= keep;
    segment.slope *= steeper;
  }
  // What has all but leaked away no longer bears on the level: it is taken if it pays, and else not.
  for (; first_ < buffer_.size() && buffer_[first_].kwh < negligible_kwh && buffer_[first_].slope < 0;
       ++first_) {
    low_ += buffer_[first_].kwh;
    cost_at_low_ += buffer_[first_].kwh * buffer_[first_].slope;
  }
  for (; first_ < buffer_.size() && buffer_.back().kwh < negligible_kwh && buffer_.back().slope > 0;
       buffer_.pop_back())
    high_ -= buffer_.back().kwh;
  return {low_, std::max(low_, high_)};
}

double LevelCurve::cheapest_level() const {
  double level = low_, cost = 0, best = low_, least = 0;
  for (const Segment& segment : segments()) {
    level += segment.kwh;
    cost += segment.kwh * segment.slope;
    if (cost >= least) continue;
    least = cost;
    best = level;
  }
  return best;
}

double LevelCurve::best_rise(std::span<const Segment> segments, double level) const {
  // Start with the greatest rise, and trade it kWh by kWh for a higher level before.
  thread_local std::vector<Segment> backward;
  backward.assign(segments.rbegin(), segments.rend());
  double total = 0;
  for (const Segment& segment : segments) total += segment.kwh;
  double rise = std::clamp(level - low_, 0.0, total);
  Walk mine(this->segments());
  Walk theirs(backward);
  mine.pass(level - rise - low_, [](Segment) {});
  theirs.pass(total - rise, [](Segment) {});
  double best = rise, cost = 0, least = 0;
  while (!mine.done() && !theirs.done()) {
    const double kwh = std::min(mine.room(), theirs.room());
    cost += kwh * (mine.slope() - theirs.slope());
    rise -= kwh;
    if (cost <= least) {
      least = cost;
      best = rise;
    }
    mine.advance(kwh);
    theirs.advance(kwh);
  }
  return best;
}

}  // namespace flexor::portfolio
