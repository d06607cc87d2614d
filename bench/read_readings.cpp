// Reads meter files and does nothing else: the yardstick of bench/settle.py.

#include <cstdlib>
#include <iostream>

#include "meter/read.hpp"

int main(int count, char** arguments) {
  try {
    const std::vector<std::filesystem::path> files(arguments + 1, arguments + count);
    flexor::Diagnostics diagnostics;
    std::size_t readings = 0;
    for (const flexor::meter::Site& site : flexor::meter::read_readings(files, {}, diagnostics).sites)
      readings += site.size();
    std::cout << readings << '\n';
    return EXIT_SUCCESS;
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return EXIT_FAILURE;
  }
}
