#pragma once

// The service as the command line sees it, with none of its heavy headers.

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/time.hpp"

namespace flexor::server {

struct Settings {
  /// Empty for a temporary one.
  std::string database;
  std::string listen = "127.0.0.1:8080";
  bool demo = false;
  std::string certificate;
  std::string key;
  bool behind_proxy = false;
  std::optional<Instant> clock;
  double speed = 1;
  int workers = 2;
  double lease_seconds = 10;
  double requests_per_second = 100;
  double upload_megabytes = 256;
  /// This program, and those of its commands that may be jobs.
  std::filesystem::path program;
  std::vector<std::string> methods;
  std::function<void(std::string_view)> say;
  std::function<void(std::string_view)> log;
};

/// Serves until `wait` returns. Throws InputError for settings that cannot be used.
void serve(const Settings& settings, const std::function<void()>& wait);

/// Makes that operator, or enables it again, and gives its new password.
std::string reset_operator(const std::string& database, const std::string& name);

}  // namespace flexor::server
