// settle PORTFOLIO READINGS plans a portfolio into ./plan, and settles that plan into ./settled.
#include <flexor/flexor.hpp>
#include <iomanip>
#include <iostream>

int main(int count, char** arguments) try {
  if (count != 3) {
    std::cerr << "usage: settle PORTFOLIO READINGS\n";
    return 2;
  }
  const flexor::Plan plan = flexor::plan(arguments[1], "plan", {.gap = 0.001});
  std::cout << "planned for " << std::fixed << std::setprecision(2) << plan.cost << '\n';

  const flexor::Settlement paid = flexor::settle(arguments[1], "plan", {arguments[2]}, "settled");
  for (const flexor::Message& warning : paid.warnings) std::cerr << warning.text << '\n';
  std::cout << "paid " << paid.amount << '\n';
} catch (const flexor::BadInput& error) {
  std::cerr << error.what() << '\n';
  return 2;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
