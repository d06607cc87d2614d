#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

namespace flexor::portfolio {

/// A stretch of energy at one cost per kWh.
struct Segment {
  double kwh = 0;
  double slope = 0;
};

/// The least cost of reaching each level of a store: a continuous, piecewise linear function.
///
/// A period lets the level rise from its lowest choice through some segments, in their order. While those
/// and the curve are convex, that just merges them in by slope. Negative prices break convexity, and then
/// the curve becomes the lower envelope of several merges.
class LevelCurve {
 public:
  /// One level, at no cost.
  void reset(double level);
  bool convex() const { return convex_; }

  /// For a convex curve. Gives the level above which the segment is in use.
  double merge(Segment segment);
  /// For any curve and any segments.
  void extend(std::span<const Segment> segments);
  /// Adds `kwh` to all levels, and keeps those from `low` to `high`, or the nearest where there is none.
  void shift_within(double kwh, double low, double high);

  struct Reach {
    double low;
    double high;
  };
  /// Multiplies all levels, as a leak does, and gives their span.
  Reach scale(double keep);

  double cheapest_level() const;
  /// How much of the segments the cheapest way to `level` uses, had `extend` been called.
  double best_rise(std::span<const Segment> segments, double level) const;

 private:
  static constexpr double negligible_kwh = 1e-11;

  std::span<const Segment> segments() const { return std::span(buffer_).subspan(first_); }
  void append(Segment segment);
  void slide(Segment segment);
  void lower_to(const LevelCurve& other);

  double low_ = 0;
  std::size_t first_ = 0;  // the segments before it have been cut off, and leave room for new ones
  double high_ = 0;
  bool convex_ = true;
  /// Only `extend` compares curves, so only it keeps this up.
  double cost_at_low_ = 0;
  std::vector<Segment> buffer_;
};

// These two take most of the planner's time, so they are inline.

inline double LevelCurve::merge(Segment segment) {
  if (first_ > 0 && first_ < buffer_.size() && segment.slope < buffer_[first_].slope) {
    buffer_[--first_] = segment;
    high_ += segment.kwh;
    return low_;
  }
  // It goes after its equals, so that a tie is settled for charging early.
  double level = high_;
  high_ += segment.kwh;
  std::size_t at = buffer_.size();
  for (; at > first_ && buffer_[at - 1].slope > segment.slope; --at) level -= buffer_[at - 1].kwh;
  if (at > first_ && buffer_[at - 1].slope == segment.slope) {
    buffer_[at - 1].kwh += segment.kwh;
    return level;
  }
  for (; at < buffer_.size(); ++at) std::swap(segment, buffer_[at]);
  buffer_.push_back(segment);
  return level;
}

inline void LevelCurve::shift_within(double kwh, double low, double high) {
  double below = low - (low_ + kwh);
  for (; first_ < buffer_.size() && buffer_[first_].kwh <= below + negligible_kwh; ++first_)
    below -= buffer_[first_].kwh;
  if (first_ < buffer_.size() && below > 0) buffer_[first_].kwh -= std::exchange(below, 0);
  low_ = low - below;

  double above = high_ + kwh - high;
  for (; first_ < buffer_.size() && buffer_.back().kwh <= above + negligible_kwh; buffer_.pop_back())
    above -= buffer_.back().kwh;
  if (first_ < buffer_.size() && above > 0) buffer_.back().kwh -= std::exchange(above, 0);
  high_ = high + above;

  if (convex_) return;
  convex_ = std::is_sorted(segments().begin(), segments().end(),
                           [](Segment a, Segment b) { return a.slope < b.slope; });
}

}  // namespace flexor::portfolio
