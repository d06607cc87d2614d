#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

#include "core/diagnostics.hpp"
#include "io/columns.hpp"
#include "io/read_options.hpp"
#include "io/source.hpp"

namespace flexor::portfolio {

/// The settings of a TOML file, or of a sheet that has a name and its value on each row. Keys that `spec`
/// lacks are reported on reading, and a value that is not allowed when it is asked for.
class Keys {
 public:
  /// These give nothing where it cannot be read at all, which is reported.
  static std::optional<Keys> of_file(const std::filesystem::path& file, const io::TableSpec& spec,
                                     Diagnostics& diagnostics);
  static std::optional<Keys> of_sheet(const io::Source& sheet, const io::TableSpec& spec,
                                      const io::ReadOptions& options, Diagnostics& diagnostics);
  /// Optional settings of a portfolio, in the file or the sheet that is named as `spec`.
  static Keys of_portfolio(const std::filesystem::path& portfolio, const io::TableSpec& spec,
                           const io::ReadOptions& options, Diagnostics& diagnostics);

  /// Those under [name] in portfolio.toml, or in a workbook's sheet of that name.
  static Keys of_section(const std::filesystem::path& portfolio, const io::TableSpec& spec,
                         const io::ReadOptions& options, Diagnostics& diagnostics);

  bool has(const io::Column& key) const;
  std::optional<std::string> text(const io::Column& key) const;
  /// The key's fallback where it is absent or wrong, or 0 if it has none.
  double number(const io::Column& key) const;
  void error(const io::Column& key, std::string_view message, std::string remedy) const;

 private:
  struct Data;
  explicit Keys(std::shared_ptr<const Data> data) : data_(std::move(data)) {}
  std::shared_ptr<const Data> data_;
};

/// A folder's portfolio.toml, in whatever letter case it has.
std::filesystem::path settings_file(const std::filesystem::path& folder);

}  // namespace flexor::portfolio
