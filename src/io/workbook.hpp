#pragma once

#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include "io/document.hpp"
#include "io/rows.hpp"

namespace flexor::io {

struct Sheet {
  std::string name;
  bool hidden = false;
  /// Its place in the archive.
  std::string part;
};

/// Whether the bytes are a zip archive, as an .xlsx workbook is.
bool is_workbook(std::string_view bytes);

/// An .xlsx workbook. Everything here throws InputError.
class Workbook {
 public:
  explicit Workbook(Document document);
  ~Workbook();

  const std::vector<Sheet>& sheets() const;
  /// The values that the spreadsheet last calculated. They outlive the workbook.
  std::unique_ptr<Rows> rows(const Sheet& sheet);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace flexor::io
