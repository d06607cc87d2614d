#include "io/encoding.hpp"

#include <fmt/core.h>
#include <iconv.h>
#include <utf8proc.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <stdexcept>

#include "core/diagnostics.hpp"
#include "core/text.hpp"

namespace flexor::io {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view utf8_mark = "\xEF\xBB\xBF";
constexpr const char* save_again = "Save it again as CSV in UTF-8, or as .xlsx";

bool is_ascii(std::string_view text) {
  unsigned char bits = 0;
  for (const char c : text) bits |= static_cast<unsigned char>(c);
  return bits < 0x80;
}

std::size_t line_after(std::string_view text) {
  return 1 + std::max(std::count(text.begin(), text.end(), '\n'), std::count(text.begin(), text.end(), '\r'));
}

const utf8proc_uint8_t* unsigned_bytes(std::string_view text) {
  return reinterpret_cast<const utf8proc_uint8_t*>(text.data());
}

/// Calls `visit(offset, code)` for each character beyond ASCII. The code of a byte that is no UTF-8 is -1.
template <class Visit>
void for_each_wide_character(std::string_view text, Visit visit) {
  for (std::size_t at = 0; at < text.size();) {
    std::ptrdiff_t length = 1;
    if (static_cast<unsigned char>(text[at]) >= 0x80) {
      utf8proc_int32_t code = -1;
      length = utf8proc_iterate(unsigned_bytes(text) + at, std::ssize(text.substr(at, 4)), &code);
      visit(at, code);
    }
    at += std::max<std::ptrdiff_t>(length, 1);
  }
}

std::string mapped(std::string_view text, unsigned options) {
  utf8proc_uint8_t* result = nullptr;
  const auto length =
      utf8proc_map(unsigned_bytes(text), std::ssize(text), &result, static_cast<utf8proc_option_t>(options));
  const std::unique_ptr<void, void (*)(void*)> owner(result, std::free);
  return length < 0 ? std::string(text) : std::string(reinterpret_cast<char*>(result), length);
}

std::string converted(Document& document, const char* encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    throw std::runtime_error(fmt::format("this system cannot convert {}", encoding));
  }
  const std::unique_ptr<void, int (*)(iconv_t)> closer(converter, iconv_close);
  std::string text, piece(1U << 16U, '\0');
  char* from = document.bytes.data();
  for (std::size_t left = document.bytes.size(); left > 0;) {
    char* to = piece.data();
    std::size_t room = piece.size();
    const bool failed = iconv(converter, &from, &left, &to, &room) == SIZE_MAX && errno != E2BIG;
    text.append(piece.data(), to);
    if (failed) {
      throw InputError({document.name, line_after(text)},
                       fmt::format("this is not text in UTF-8 or {}", encoding), save_again);
    }
  }
  return text;
}

/// By its mark, or by the zero byte beside each digit and separator.
const char* utf16_order(std::string_view bytes) {
  if (bytes.starts_with("\xFF\xFE")) return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF")) return "UTF-16BE";
  const std::size_t pairs = std::min<std::size_t>(bytes.size() / 2, 2048);
  std::size_t little = 0, big = 0;
  for (std::size_t pair = 0; pair < pairs; ++pair) {
    big += bytes[2 * pair] == '\0' && bytes[2 * pair + 1] != '\0' ? 1 : 0;
    little += bytes[2 * pair] != '\0' && bytes[2 * pair + 1] == '\0' ? 1 : 0;
  }
  if (3 * std::max(little, big) <= pairs) return nullptr;
  return little > big ? "UTF-16LE" : "UTF-16BE";
}

std::string from_single_bytes(Document& document) {
  std::size_t sound = 0, broken = 0, first_broken = 0;
  for_each_wide_character(document.bytes, [&](std::size_t at, int code) {
    if (code >= 0) ++sound;
    if (code < 0 && broken++ == 0) first_broken = at;
  });
  if (broken == 0) return std::move(document.bytes);
  // Two accented letters in a row are rarely sound UTF-8 by chance.
  if (10 * sound < broken) return converted(document, "WINDOWS-1252");
  throw InputError({document.name, line_after(std::string_view(document.bytes).substr(0, first_broken))},
                   "this line is not UTF-8, though other parts of the file are", save_again);
}

}  // namespace

std::string to_utf8(Document document) {
  if (document.bytes.starts_with("\xD0\xCF\x11\xE0"sv)) {
    throw InputError({document.name}, "this is an .xls workbook, or one with a password",
                     "Save it as .xlsx without a password, or as CSV");
  }
  const char* const utf16 = utf16_order(document.bytes);
  std::string text = utf16 != nullptr ? converted(document, utf16) : std::move(document.bytes);
  if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
    throw InputError({document.name, line_after(std::string_view(text).substr(0, zero))},
                     "there is a NUL byte here, which no text holds", save_again);
  }
  if (text.ends_with('\x1A')) text.pop_back();  // how DOS ends a file
  if (is_ascii(text)) return text;
  document.bytes = std::move(text);
  text = from_single_bytes(document);
  if (text.starts_with(utf8_mark)) text.erase(0, utf8_mark.size());
  return composed(std::move(text));
}

std::string composed(std::string text) {
  bool apart = false;
  for_each_wide_character(text, [&](std::size_t, int code) {
    const bool hangul_part = code >= 0x1160 && code <= 0x11FF;
    apart = apart || hangul_part || (code >= 0x300 && utf8proc_get_property(code)->combining_class != 0);
  });
  if (!apart) return text;
  // In pieces, since putting a long run of accents in order takes quadratic time.
  constexpr std::size_t longest_piece = 256;
  std::string result;
  for (std::size_t at = 0; at < text.size();) {
    std::size_t end = std::min(at + longest_piece, text.size());
    const auto byte = [&] { return static_cast<unsigned char>(text[end]); };
    while (end < text.size() && byte() >= 0x80 && (end < at + 2 * longest_piece || byte() < 0xC0)) ++end;
    result += mapped(std::string_view(text).substr(at, end - at), UTF8PROC_STABLE | UTF8PROC_COMPOSE);
    at = end;
  }
  return result;
}

std::string plain_letters(std::string_view text) {
  if (is_ascii(text)) return lower_case(text);
  return mapped(text, UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_STRIPMARK |
                          UTF8PROC_IGNORE | UTF8PROC_LUMP);
}

}  // namespace flexor::io
