#pragma once

#include <cmath>

#include "learn/table/dataset.hpp"
#include "learn/table/heading.hpp"

namespace flexor::test {

inline learn::Frame frame_of(std::string text, const learn::Roles& roles, Diagnostics& diagnostics) {
  io::Table table = io::table_in_text("t.csv", std::move(text), learn::any_table(), {});
  return learn::read_frame(table, learn::wanted_for(roles), learn::Wanted::As::found, diagnostics);
}

inline learn::Frame frame_of(std::string text, const learn::Roles& roles = {}) {
  Diagnostics unread;
  return frame_of(std::move(text), roles, unread);
}

inline std::string text_of(const Diagnostics& diagnostics) {
  std::string text;
  for (const Diagnostic& diagnostic : diagnostics.all()) text += to_text(diagnostic) + '\n';
  return text;
}

/// Members respond where it is warm, unless they heat with `storage`. `noise` says nothing, and a tenth of it
/// is missing. `kw` is twice the warmth, and 30 more with `storage`.
inline learn::Frame members(std::size_t rows, std::uint64_t seed) {
  Random random(seed);
  std::vector<double> warmth, noise, kw;
  std::vector<std::string> heating, responds;
  for (std::size_t row = 0; row < rows; ++row) {
    warmth.push_back(random.whole(0, 29));
    noise.push_back(random.chance(0.1) ? NAN : random.normal(0, 1));
    heating.emplace_back(random.one_of({"gas", "pump", "storage"}));
    responds.emplace_back(warmth.back() > 11 && heating.back() != "storage" ? "yes" : "no");
    kw.push_back(2 * warmth.back() + (heating.back() == "storage" ? 30 : 0));
  }
  return {{learn::number_column("warmth", warmth), learn::number_column("noise", noise),
           learn::category_column("heating", heating), learn::category_column("responds", responds),
           learn::number_column("kw", kw)}};
}

/// With `responds` or `kw` as its target, and without the other.
inline learn::Dataset members_for(const std::string& target, std::size_t rows, std::uint64_t seed) {
  learn::Frame frame = members(rows, seed);
  frame.columns.erase(frame.columns.end() - (target == "kw" ? 2 : 1));
  Diagnostics unread;
  return learn::dataset_of(frame, {.target = target}, unread);
}

}  // namespace flexor::test
