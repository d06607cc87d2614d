#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "core/diagnostics.hpp"

namespace flexor::runtime {

/// A private temporary folder, in which stored files meet the readers and the commands.
class Scratch {
 public:
  Scratch();
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch();

  const std::filesystem::path& path() const { return path_; }
  /// Adds to a file, which it makes with its folders, and gives its path. Throws std::system_error.
  std::filesystem::path append(const std::filesystem::path& name, std::string_view bytes) const;
  /// A fault as its user should see it: with no word of this folder.
  Diagnostic plain(Diagnostic diagnostic) const;
  InputError plain(const InputError& error) const;

  /// Removes those of servers that were killed.
  static void clear_abandoned();

 private:
  std::filesystem::path path_;
  int lock_ = -1;
};

}  // namespace flexor::runtime
