#pragma once

#include <optional>
#include <string_view>

namespace flexor::io {

/// A finite number whose decimal mark is `mark`, a point or a comma. The other mark, a space or an apostrophe
/// may part its thousands, and it is negative as `-5`, `−5`, `5-` or `(5)`.
std::optional<double> parse_number(std::string_view text, char mark);

/// Whether the text is like `1.234` or `12,345`, which is one number with a decimal point and another with a
/// decimal comma.
bool depends_on_mark(std::string_view text);

/// Whether a cell says that it has no value: it is empty, or `-`, `n/a`, `NaN`, `null` and the like.
bool says_no_value(std::string_view text);

/// Yes or no, in the usual spellings and a few languages.
std::optional<bool> parse_yes_no(std::string_view text);

}  // namespace flexor::io
