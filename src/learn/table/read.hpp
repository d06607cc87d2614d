#pragma once

#include <string>
#include <vector>

#include "core/diagnostics.hpp"
#include "io/table.hpp"
#include "learn/table/frame.hpp"

namespace flexor::learn {

/// How to read a column.
struct Wanted {
  enum class As {
    found,  // numbers or categories, as its cells show
    number,
    category,
    text,  // categories as they are written, also where all look like numbers
    name,
    time,  // numbers, or dates and times as seconds
    nothing
  };
  std::string name;
  As as = As::found;
  /// Who asks for it, such as `--target`. The column must be there, unless this is empty.
  std::string asker;
};

/// Reads a table whose columns may have any names. Of two wishes for a column the first counts. Those that
/// nobody wants are read as `others`, but ids, dates and texts that hardly repeat become names. Warnings go
/// to `diagnostics`; errors are thrown, all at once.
Frame read_frame(io::Table& table, const std::vector<Wanted>& wanted, Wanted::As others,
                 Diagnostics& diagnostics);

/// Whether a header says that its column tells members apart, as `site` and `customer_id` do.
bool names_members(std::string_view header);

/// What names the rows: the column `named`, else `id`, else one of members, else a first one of names, else
/// their numbers from 1.
Column ids_of(const Frame& frame, std::string_view named);

}  // namespace flexor::learn
