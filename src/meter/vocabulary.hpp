#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/units.hpp"
#include "meter/readings.hpp"

namespace flexor::meter {

/// What a header, or a word in a column of channels, says of its values.
struct Meaning {
  std::optional<Role> role;
  /// A tariff or a phase.
  std::string part;
  std::optional<io::Unit> unit;
  bool cumulative = false;
  /// Gas, money, reactive power, a postcode: anything but active electricity.
  bool foreign = false;
  /// It has a role, a unit or a word such as `value`.
  bool described = false;
  /// The words that say none of this, which may be a site's name.
  std::string rest;
};

Meaning meaning_of(std::string_view label);

/// A header without the words for its role and its unit: the site of `Mill Lane 4 import (kWh)`.
std::string site_in(std::string_view header, bool has_role);

/// How surely a header names the column of sites: the higher the better, and 0 for not at all.
int site_rank(std::string_view header);
bool names_channels(std::string_view header);
/// Whether a cell names the commodity as electricity.
bool is_electricity(std::string_view cell);
/// Whether a label often stands over a register, though not always.
bool hints_at_register(std::string_view label);
bool names_quality(std::string_view header);

/// What a cell in the column of quality says. Nothing for a word that is not known.
std::optional<Quality> quality_of(std::string_view header, std::string_view cell);

}  // namespace flexor::meter
