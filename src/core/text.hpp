#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace flexor {

std::string_view trimmed(std::string_view text);
/// Only ASCII letters change.
std::string lower_case(std::string_view text);
/// At most `most` bytes of UTF-8, cut between characters and marked with an ellipsis.
std::string shortened(std::string_view text, std::size_t most);
/// A user's text as a message shows it: in quotes, and not too long.
std::string in_quotes(std::string_view text);
/// The first few, each in quotes, and how many more there are.
std::string listed(std::span<const std::string> names, std::size_t most = 8);
/// With control characters replaced, so that it cannot steer a terminal or break a line.
std::string printable(std::string_view text);
/// In a shape, `9` stands for any digit and `x` for a hexadecimal one.
bool has_shape(std::string_view text, std::string_view shape);

/// Insertions, deletions, changes and swaps of neighbours that turn one text into the other.
std::size_t edit_distance(std::string_view a, std::string_view b);
/// The known name that `text` is most likely a slip of, if any is near enough.
std::optional<std::string_view> nearest_name(std::string_view text, std::span<const std::string_view> known);

/// A number for people, such as 12,345.68: two decimals, or three digits where it is small.
std::string readable(double value);
std::string readable_count(std::size_t count);
/// A share with one decimal, or a dash for NaN.
std::string percent(double share);
/// "1 device", "12,000 devices".
std::string counted(std::size_t count, std::string_view one, std::string_view several = {});

}  // namespace flexor
