#pragma once

#include <string>
#include <string_view>

#include "io/document.hpp"

namespace flexor::io {

/// The text of a document saved as UTF-8, UTF-16 or Windows-1252, as composed UTF-8 without a byte-order
/// mark. Throws InputError for anything that is not text.
std::string to_utf8(Document document);

/// UTF-8 with accents joined to their letters, so that names which look the same are the same.
std::string composed(std::string text);

/// UTF-8 in lower case, without accents, and with full-width letters as plain ones.
std::string plain_letters(std::string_view text);

}  // namespace flexor::io
