#pragma once

#include <cstddef>

/// What a file may be. Past any of these it is refused at once.
namespace flexor::io::limits {

constexpr std::size_t mebibyte = std::size_t{1} << 20U;

/// On disk, and also once it is unpacked.
constexpr std::size_t file_bytes = 2048 * mebibyte;
/// Packed data may grow to this size whatever its ratio, and beyond it by `unpacked_ratio` at most.
constexpr std::size_t freely_unpacked_bytes = 64 * mebibyte;
constexpr std::size_t unpacked_ratio = 200;
constexpr std::size_t line_bytes = 4 * mebibyte;
constexpr std::size_t columns = 100'000;
/// Rows times columns, less the cells that lines of text spell out: in a sheet, all of them.
constexpr std::size_t unwritten_cells = 50'000'000;
/// Filled rows among which the header is looked for.
constexpr std::size_t rows_to_header = 100;
constexpr std::size_t xml_depth = 64;
constexpr std::size_t sheets = 256;

}  // namespace flexor::io::limits
