#include "portfolio/kinds/bands.hpp"

#include <array>

namespace flexor::portfolio {

void keep_in_order(std::span<const Band> bands, int first_variable, bool more_wanted, double start_kw,
                   solver::Model& model) {
  for (std::size_t border = 1; border < bands.size(); ++border) {
    const Band& below = bands[border - 1];
    const Band& above = bands[border];
    const bool burns = more_wanted && below.rate.metered != above.rate.metered;
    if (!burns && below.price * below.rate.metered <= above.price * above.rate.metered) continue;
    const int beyond = model.add_variable({0, 1, 0, true, start_kw > above.from_kw - 1e-9 ? 1.0 : 0.0});
    for (std::size_t n = 0; n < bands.size(); ++n) {
      // The band's filling, counted upward, less all of it where the power is beyond the border.
      const std::array<solver::Term, 2> terms{
          {{first_variable + static_cast<int>(n), bands[n].direction()}, {beyond, -bands[n].width_kw()}}};
      const double empty = bands[n].above_baseline ? 0 : -bands[n].width_kw();
      model.add_row(n < border ? solver::Limits{.low = empty} : solver::Limits{.high = empty}, terms);
    }
  }
}

}  // namespace flexor::portfolio
