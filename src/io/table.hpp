#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/document.hpp"
#include "io/read_options.hpp"
#include "io/rows.hpp"
#include "io/source.hpp"
#include "io/spelling.hpp"

namespace flexor::io {

/// Which of a file's first rows is its header.
struct Heading {
  std::size_t row = 0;
  /// The best one decides between separators, and between a workbook's sheets.
  std::size_t score = 0;
  /// The next row gives the columns' units, and joins the header in brackets.
  bool units_below = false;
};

/// How the kind of table that is wanted shows itself.
struct TableKind {
  std::function<std::optional<Heading>(std::span<const Row>)> find_heading;
  /// Said of a file that has no such table.
  Fault absent;
  /// A sheet of this name is taken before any other.
  std::string_view sheet;
};

/// The one table reader: a header and its rows, from text in any dialect or from a sheet.
class Table {
 public:
  Table(std::string name, std::unique_ptr<Rows> rows, char separator, Heading heading,
        const ReadOptions& options);

  const std::string& name() const { return name_; }
  const std::vector<std::string>& headers() const { return headers_; }
  /// The rows above the header.
  const std::vector<std::vector<std::string>>& titles() const { return titles_; }
  std::size_t header_line() const { return header_line_; }
  std::size_t score() const { return score_; }
  Place place(std::size_t line, std::size_t column) const;
  Spelling& spelling() { return spelling_; }

  /// The first rows below the header.
  std::vector<Row> sample() const;
  /// Leaves out a repeated header and a closing row of totals, and reports a row that does not fit the
  /// header instead of visiting it. The visitor answers for up to `extra_cells` beyond the header. Throws
  /// InputError where the rest cannot be read.
  void for_each_row(Diagnostics& diagnostics, const std::function<void(const Row&)>& visit,
                    std::size_t extra_cells = 0) const;

 private:
  bool is_header(const Row& row) const;
  bool widths_differ() const;

  std::string name_;
  std::unique_ptr<Rows> body_;
  char separator_;  // NUL for a sheet
  std::size_t score_;
  std::vector<std::vector<std::string>> titles_;
  std::vector<std::string> headers_;
  std::size_t header_line_ = 0;
  std::size_t header_width_ = 0;  // with its empty cells
  Spelling spelling_;
};

/// The table in UTF-8 text. Throws InputError.
Table table_in_text(const std::string& name, std::string text, const TableKind& kind,
                    const ReadOptions& options);

/// The table in a text file or in the named sheet, or else those of all visible sheets that have one.
/// Throws InputError if there is none.
std::vector<Table> tables_in(Document document, std::string_view sheet, const TableKind& kind,
                             const ReadOptions& options);

/// The one table that a source means. Throws InputError.
Table open_table(const Source& source, const TableKind& kind, const ReadOptions& options);
Table open_table(Document document, std::string_view sheet, const TableKind& kind,
                 const ReadOptions& options);

constexpr std::string_view total_words = "total totals grandtotal sum summe gesamt totaal totale somme";

/// Whether the row is only dashes, or the fence of a block of code.
bool is_ornament(const Row& row);
/// Whether the row starts with a word such as `Total`, and has only numbers after it.
bool is_total(const Row& row);

}  // namespace flexor::io
