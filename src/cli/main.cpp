#include <unistd.h>

#include <iostream>

#include "cli/program.hpp"
#include "core/watched.hpp"

int main(int count, char** arguments) {
  flexor::watched::serve_the_service();
  return flexor::cli::run({arguments + 1, arguments + count},
                          {std::cout, std::cerr, ::isatty(STDERR_FILENO) == 1});
}
