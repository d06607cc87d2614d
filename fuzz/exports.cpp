// Meter exports. Their first bytes decide between tables, NEM12 and Green Button, so the seeds do.
#include "target.hpp"

using namespace flexor;

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  meter::Options options{fuzz::amsterdam(), io::unit_named("kWh")};
  if (size % 4 != 3) options.stamp = static_cast<meter::Stamp>(size % 4);
  fuzz::read_export(fuzz::text_of(data, size), options);
  return 0;
}
