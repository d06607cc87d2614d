#pragma once

// One period's auction at a uniform price. Our kW are a net purchase, and so negative for a sale.

#include <span>
#include <vector>

#include "core/names.hpp"

namespace flexor::bid {

/// A rival's order, which may be part filled.
struct Block {
  Names::Index participant = 0;
  bool buys = false;
  double price = 0;
  double kw = 0;

  bool operator==(const Block&) const = default;
};
using Book = std::vector<Block>;
/// A book for each period.
using Market = std::vector<Book>;

/// The book of an exchange so large that we do not move its price.
Book book_at(double price);

/// Our purchases that clear at one price.
struct Step {
  double price = 0;
  double low_kw = 0;
  double high_kw = 0;

  bool operator==(const Step&) const = default;
};
/// Rising in price and in kW, each step from where the last one ends.
using Staircase = std::vector<Step>;

Staircase staircase_of(const Book& book);
/// The steps that a trade of at most `limit_kw` either way can meet, whole.
Staircase within_reach(Staircase stairs, double limit_kw);

/// On the edge of a step the price could be any in a span, so a bid stays this far inside.
constexpr double edge_kw = 0.1;

struct Trade {
  double price = 0;
  double kw = 0;
};

/// On an edge it gets the price that suits it, and at an edge of 0 kW the one midway.
Trade trade_of(const Staircase& stairs, double kw);

/// Each kW holds from its price up to the next one's, and the first also below. They never rise.
using Curve = std::vector<Trade>;

Trade clear(const Staircase& stairs, const Curve& curve);

/// A way for a curve to meet a staircase. It trades from `low_kw` to `high_kw`, and for that it bids at least
/// the trade up to `floor_price`, and at most the trade from `ceiling_price` on.
struct Meeting {
  double floor_price = 0;
  double ceiling_price = 0;
  double low_kw = 0;
  double high_kw = 0;

  /// If not, it passes between two steps that meet at 0 kW.
  bool on_a_step() const { return floor_price == ceiling_price; }
};

/// On each step, `inside_kw` from those of its edges that are not 0.
std::vector<Meeting> meetings_on(const Staircase& stairs, double limit_kw, double inside_kw);
/// The way to trade nothing.
Meeting idle_meeting(const Staircase& stairs);

/// The distinct prices of some staircases, rising.
std::vector<double> prices_of(std::span<const Staircase> stairs);

/// A curve that trades these kW on these staircases, if any does. It runs straight between the points at
/// which they clear and flat beyond, and changes midway between the rivals' prices.
Curve curve_through(std::span<const Staircase> stairs, std::span<const double> kw);

}  // namespace flexor::bid
