#include <unistd.h>

#include <iostream>

#include "cli/program.hpp"

int main(int count, char** arguments) {
  return flexor::cli::run({arguments + 1, arguments + count},
                          {std::cout, std::cerr, ::isatty(STDERR_FILENO) == 1});
}
