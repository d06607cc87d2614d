#pragma once

#include <array>
#include <vector>

#include "portfolio/kinds/level_curve.hpp"

namespace flexor::portfolio {

/// Dynamic programming over a level: forward for the cost of each level, then back for the way there.
/// For each period call `open`, `add` up to three times, and `close`.
class LevelSearch {
 public:
  void start(double level, int periods) {
    stages_.resize(periods);
    next_ = 0;
    saved_count_ = 0;
    curve_.reset(level);
  }

  /// The share `keep` of the level is left, and the period's lowest choice adds `lowest` to that.
  void open(double lowest, double keep = 1) {
    Stage& stage = stages_[next_];
    stage.lowest = lowest;
    stage.keep = keep;
    stage.count = 0;
    if (keep != 1) stage.reach = curve_.scale(keep);
  }

  /// A further rise, above those added before.
  void add(Segment segment) {
    Stage& stage = stages_[next_];
    stage.segments[stage.count++] = segment;
  }

  /// The period ends between these levels.
  void close(double low, double high) {
    Stage& stage = stages_[next_++];
    bool convex = curve_.convex();
    for (std::size_t n = 1; n < stage.count; ++n)
      convex &= stage.segments[n - 1].slope <= stage.segments[n].slope;
    stage.saved = not_saved;
    if (convex || stage.count == 0) {
      for (std::size_t n = 0; n < stage.count; ++n) stage.used_above[n] = curve_.merge(stage.segments[n]);
    } else {
      if (saved_count_ == static_cast<int>(saved_.size())) saved_.emplace_back();
      stage.saved = saved_count_++;
      saved_[stage.saved] = curve_;
      curve_.extend({stage.segments.data(), stage.count});
    }
    curve_.shift_within(stage.lowest, low, high);
  }

  /// Calls visit(n, added) with what each period adds on the cheapest way, from the last period to the first.
  template <class Visit>
  void trace_back(Visit visit) const {
    double level = curve_.cheapest_level();
    for (int n = next_ - 1; n >= 0; --n) {
      const Stage& stage = stages_[n];
      const double added = stage.lowest + rise_to(stage, level - stage.lowest);
      level -= added;
      // Going back against a leak magnifies rounding, so it is cut off at what could be reached.
      if (stage.keep != 1) level = std::clamp(level, stage.reach.low, stage.reach.high) / stage.keep;
      visit(n, added);
    }
  }

 private:
  static constexpr int not_saved = -1;

  struct Stage {
    double lowest;
    double keep;
    LevelCurve::Reach reach;
    std::array<Segment, 3> segments;
    std::array<double, 3> used_above;  // where all is convex, the way back needs only these levels
    std::size_t count;
    int saved;  // otherwise it needs the whole curve before this period
  };

  double rise_to(const Stage& stage, double level) const {
    if (stage.saved != not_saved)
      return saved_[stage.saved].best_rise({stage.segments.data(), stage.count}, level);
    double rise = 0;
    for (std::size_t n = 0; n < stage.count; ++n) {
      rise += std::clamp(level - stage.used_above[n], 0.0, stage.segments[n].kwh);
    }
    return rise;
  }

  LevelCurve curve_;
  std::vector<Stage> stages_;
  std::vector<LevelCurve> saved_;
  int next_ = 0;
  int saved_count_ = 0;
};

}  // namespace flexor::portfolio
