// A workbook's parts, split by form feeds. They are packed here, as changed bytes would only fail a checksum.
#include <array>
#include <sstream>

#include "support/packed.hpp"
#include "target.hpp"

using namespace flexor;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  std::istringstream input(fuzz::text_of(data, size));
  std::array<std::string, 4> parts;
  for (std::string& part : parts) std::getline(input, part, '\f');
  fuzz::read_export(test::xlsx({{{"readings", parts[0]}}, parts[1], parts[2], parts[3]}),
                    {fuzz::amsterdam(), io::unit_named("kWh")});
  return 0;
}
