#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

#include "io/csv_text.hpp"

namespace flexor::io {

/// A command's files. They are written aside and take their names only on `commit`, so a run that fails
/// leaves an earlier output as it was. Other files in the folder are left alone.
class OutputFolder {
 public:
  /// Throws InputError where the folder cannot be written, so make it before long work.
  /// It never replaces one of the `inputs`.
  explicit OutputFolder(std::filesystem::path folder, std::vector<std::filesystem::path> inputs = {});
  OutputFolder(const OutputFolder&) = delete;
  OutputFolder& operator=(const OutputFolder&) = delete;
  ~OutputFolder();

  void write(std::string_view name, std::string_view content);
  /// A long table: `rows(item, csv)` adds the rows of one item. Items are formatted in parallel, and only
  /// some are in memory at a time.
  void write_table(std::string_view name, const CsvText& header, std::size_t items,
                   const std::function<void(std::size_t, CsvText&)>& rows);
  /// A file that this run does not write, and that must not stay from an earlier one.
  void drop(std::string_view name) { dropped_.emplace_back(name); }
  /// Moves the files into place in the order written. The last one, such as summary.json, is away
  /// meanwhile, so a folder that has it is whole.
  void commit();

  const std::filesystem::path& path() const { return folder_; }

 private:
  std::filesystem::path folder_;
  std::vector<std::filesystem::path> inputs_;
  std::filesystem::path staging_;
  std::vector<std::filesystem::path> created_;  // folders to take back if nothing is committed
  std::vector<std::string> names_;
  std::vector<std::string> dropped_;
};

}  // namespace flexor::io
