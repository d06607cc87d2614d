#pragma once

#include <fmt/format.h>

#include <string>
#include <vector>

#include "meter/read.hpp"

namespace flexor::test {

struct Taken {
  meter::Readings readings;
  /// Errors and warnings, one a line.
  std::string messages;
  bool refused = false;

  /// `site start step: kw kw …`, a line for each site. A gap is `-`; `e` and `f` mark estimated and filled
  /// values.
  std::string shown(meter::Role role = meter::Role::net) const {
    std::string text;
    for (const meter::Site& site : readings.sites) {
      text += fmt::format("{}{} {} {}:", text.empty() ? "" : "\n", site.name,
                          readings.zone.format(site.start), site.step.count() / 60);
      for (std::size_t period = 0; period < site[role].kw.size(); ++period) {
        const meter::Quality quality = site[role].quality[period];
        const std::string_view mark = quality == meter::Quality::estimated ? "e"
                                      : quality == meter::Quality::filled  ? "f"
                                                                           : "";
        text += quality == meter::Quality::missing
                    ? " -"
                    : fmt::format(" {:g}{}", site[role].kw[period] + 0.0, mark);
      }
    }
    return refused ? messages : text;
  }

  std::string assumed() const {
    std::string text;
    for (const meter::Assumption& assumption : readings.assumptions) text += assumption.text + '\n';
    return text;
  }
};

/// Reads texts as files, each called `home.csv`, by default in Amsterdam.
inline Taken take(const std::vector<std::string>& texts,
                  const meter::Flags& flags = {.timezone = "Europe/Amsterdam"}) {
  Taken taken;
  Diagnostics diagnostics;
  try {
    taken.readings = meter::read_readings(
        texts.size(),
        [&](std::size_t index) {
          return io::Document{"home.csv", texts[index]};
        },
        meter::parse_flags(flags, {}), diagnostics);
    for (const Diagnostic& diagnostic : diagnostics.all()) taken.messages += to_text(diagnostic) + '\n';
  } catch (const InputError& error) {
    taken.messages = error.what();
    taken.refused = true;
  }
  return taken;
}

/// A row for each value, `minutes` apart from midnight of 15 April 2026.
inline std::string rows(std::string_view header, const std::vector<std::string>& values, int minutes = 60) {
  std::string text = fmt::format("time,{}\n", header);
  int at = 0;
  for (const std::string& value : values) {
    text += fmt::format("2026-04-{} {}:{:02},{}\n", 15 + at / 1440, at / 60 % 24, at % 60, value);
    at += minutes;
  }
  return text;
}

}  // namespace flexor::test
