#pragma once

#include <map>
#include <vector>

#include "grid/cure/rows.hpp"
#include "plan/solve.hpp"

namespace flexor::grid {

/// Plans on rows that change a little from round to round. Feeders that share no row are planned apart, which
/// is much quicker, and keeps a shortfall in one from hiding the cost of another.
class Planner {
 public:
  explicit Planner(const plan::Options& options) : options_(options) {}

  /// An answer for each entry. The rows take note of how they fared.
  std::vector<plan::Answer> plan(Rows& rows, const Progress& progress);

  /// Whether that was only a sketch, to find where the rows should be drawn.
  bool sketched() const { return rounds_ == 1; }
  /// Between its objective and what was proven when each part was last searched.
  double gap() const { return gap_; }
  /// Whether any search ran out of time.
  bool stopped() const { return stopped_; }

 private:
  struct Part;
  struct Search {
    double objective = 0;
    double lower_bound = 0;
  };

  static std::vector<Part> parts_of(const plan::Problem& whole);
  std::optional<plan::Draft> adjusted(const Part& part, const Progress& progress) const;
  plan::Draft searched(const Part& part, std::size_t parts, std::vector<double>& prices,
                       const Progress& progress);

  plan::Options options_;
  int rounds_ = 0;
  double gap_ = 0;
  bool stopped_ = false;
  /// Of the last round, by bundled unit.
  std::vector<plan::Answer> answers_;
  double cost_ = 0;
  /// By a part's units.
  std::map<std::vector<plan::UnitIndex>, Search> searches_;
};

}  // namespace flexor::grid
