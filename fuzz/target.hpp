#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "meter/read.hpp"

/// libFuzzer's entry, which each target defines. Bad input may throw InputError, and nothing else.
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size);

namespace flexor::fuzz {

inline std::string text_of(const std::uint8_t* data, std::size_t size) { return {data, data + size}; }

inline void require(bool promise) {
  if (!promise) std::abort();
}

inline TimeZone amsterdam() { return TimeZone::find("Europe/Amsterdam").value_or(TimeZone()); }

/// Reads a meter export, and checks what every result promises: a value is finite, or else marked as missing.
inline void read_export(const std::string& bytes, const meter::Options& options) {
  try {
    Diagnostics diagnostics;
    const meter::Readings readings = meter::read_readings(
        1,
        [&](std::size_t) {
          return io::unpacked({"fuzz", bytes});
        },
        options, diagnostics);
    for (const meter::Site& site : readings.sites) {
      require(site.size() > 0 && site.step > Seconds(0));
      for (const meter::Channel& channel : site.channels) {
        require(channel.empty() ||
                (channel.kw.size() == site.size() && channel.quality.size() == site.size()));
        for (std::size_t period = 0; period < channel.kw.size(); ++period) {
          require(channel.quality[period] == meter::Quality::missing ? std::isnan(channel.kw[period])
                                                                     : std::isfinite(channel.kw[period]));
        }
      }
    }
  } catch (const InputError& error) {
    require(!error.diagnostics().empty());
  }
}

}  // namespace flexor::fuzz
