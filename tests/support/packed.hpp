#pragma once

#include <fmt/core.h>
#include <zlib.h>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace flexor::test {

inline std::string deflated(std::string bytes, int window_bits) {
  z_stream stream{};
  deflateInit2(&stream, 6, Z_DEFLATED, window_bits, 8, Z_DEFAULT_STRATEGY);
  std::string packed(deflateBound(&stream, bytes.size()), '\0');
  stream.next_in = reinterpret_cast<Bytef*>(bytes.data());
  stream.avail_in = static_cast<uInt>(bytes.size());
  stream.next_out = reinterpret_cast<Bytef*>(packed.data());
  stream.avail_out = static_cast<uInt>(packed.size());
  deflate(&stream, Z_FINISH);
  packed.resize(stream.total_out);
  deflateEnd(&stream);
  return packed;
}

inline std::string gzipped(std::string bytes) { return deflated(std::move(bytes), 16 + MAX_WBITS); }

/// A zip archive of stored files, by name and content.
inline std::string zipped(const std::vector<std::pair<std::string, std::string>>& files) {
  const auto number = [](std::size_t value, int bytes) {
    std::string text;
    for (; bytes > 0; --bytes, value >>= 8U) text += static_cast<char>(value & 0xFFU);
    return text;
  };
  std::string archive, directory;
  for (const auto& [name, content] : files) {
    const std::size_t check = crc32_z(0, reinterpret_cast<const Bytef*>(content.data()), content.size());
    const std::string fields = number(20, 2) + number(0, 8) + number(check, 4) + number(content.size(), 4) +
                               number(content.size(), 4) + number(name.size(), 4);
    directory += fmt::format("PK\1\2{}{}{}{}{}", number(20, 2), fields, number(0, 10),
                             number(archive.size(), 4), name);
    archive += fmt::format("PK\3\4{}{}{}", fields, name, content);
  }
  return archive + directory + "PK\5\6" + number(0, 4) + number(files.size(), 2) + number(files.size(), 2) +
         number(directory.size(), 4) + number(archive.size(), 4) + number(0, 2);
}

struct Book {
  /// By name, what stands inside `<worksheet>`.
  std::vector<std::pair<std::string, std::string>> sheets;
  /// Inside `<sst>`, inside `<styleSheet>`, and at the start of `<workbook>`.
  std::string strings;
  std::string styles;
  std::string properties;
};

inline std::string xlsx(const Book& book) {
  const auto relation = [](std::string_view id, std::string_view type, std::string_view target) {
    return fmt::format(
        R"(<Relationship Id="{}" Type="http://schemas.openxmlformats.org/officeDocument/2006/relationships/{}" Target="{}"/>)",
        id, type, target);
  };
  std::vector<std::pair<std::string, std::string>> files{
      {"_rels/.rels",
       "<Relationships>" + relation("b", "officeDocument", "xl/workbook.xml") + "</Relationships>"},
      {"xl/strings.xml", "<sst>" + book.strings + "</sst>"},
      {"xl/styles.xml", "<styleSheet>" + book.styles + "</styleSheet>"}};
  std::string list,
      relations = relation("t", "sharedStrings", "strings.xml") + relation("s", "styles", "/xl/styles.xml");
  for (const auto& [name, sheet] : book.sheets) {
    const std::string part = fmt::format("sheets/{}.xml", files.size());
    list += fmt::format(R"(<sheet name="{}" r:id="{}"/>)", name, part);
    relations += relation(part, "worksheet", part);
    files.emplace_back("xl/" + part, "<worksheet>" + sheet + "</worksheet>");
  }
  files.emplace_back("xl/workbook.xml",
                     "<workbook>" + book.properties + "<sheets>" + list + "</sheets></workbook>");
  files.emplace_back("xl/_rels/workbook.xml.rels", "<Relationships>" + relations + "</Relationships>");
  return zipped(files);
}

/// A sheet of text cells, from lines of cells split by commas.
inline std::string sheet_of(std::string_view lines) {
  std::string sheet = "<sheetData><row>", cell;
  for (const char c : lines) {
    if (c != ',' && c != '\n') {
      cell += c;
      continue;
    }
    sheet += fmt::format(R"(<c t="inlineStr"><is><t>{}</t></is></c>{})", std::exchange(cell, {}),
                         c == '\n' ? "</row><row>" : "");
  }
  return sheet + "</row></sheetData>";
}

}  // namespace flexor::test
