#pragma once

#include <gtest/gtest.h>

#include <map>
#include <sstream>

#include "cli/program.hpp"
#include "page/summary.hpp"
#include "support/scratch.hpp"

namespace flexor::test {

/// Runs command lines in this process, in a scratch folder.
class Program : public testing::Test {
 protected:
  int flexor(const std::vector<std::string>& arguments) {
    std::ostringstream printed, complained;
    const int status = cli::run(arguments, {printed, complained});
    out = printed.str();
    err = complained.str();
    return status;
  }

  std::string at(std::string_view name) const { return (folder.path() / name).string(); }

  using Rows = std::vector<std::map<std::string, std::string>>;
  /// Enough for our own files.
  Rows rows(const std::string& name) const {
    std::vector<std::vector<std::string>> lines{{""}};
    bool quoted = false;
    for (const char c : folder.read(name)) {
      quoted = quoted != (c == '"');
      if (c == '\n') {
        lines.push_back({""});
      } else if (c == ',' && !quoted) {
        lines.back().emplace_back();
      } else {
        lines.back().back() += c;
      }
    }
    Rows table;
    for (std::size_t line = 1; line + 1 < lines.size(); ++line) {
      table.emplace_back();
      for (std::size_t n = 0; n < lines[0].size(); ++n) table.back()[lines[0][n]] = lines[line].at(n);
    }
    return table;
  }
  std::vector<double> column(const std::string& file, const std::string& name) const {
    std::vector<double> values;
    for (const auto& row : rows(file)) values.push_back(std::stod(row.at(name)));
    return values;
  }
  /// Of the summary in a folder.
  std::string field(const std::string& in, const std::string& name) const {
    return page::plain_fields(folder.read(in + "/summary.json")).at(name);
  }
  double figure(const std::string& in, const std::string& name) const { return std::stod(field(in, name)); }

  Scratch folder;
  std::string out;
  std::string err;
};

}  // namespace flexor::test
