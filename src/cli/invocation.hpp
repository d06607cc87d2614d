#pragma once

#include <atomic>
#include <chrono>
#include <iosfwd>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/diagnostics.hpp"
#include "core/progress.hpp"
#include "io/output_folder.hpp"
#include "io/read_options.hpp"
#include "page/page.hpp"
#include "page/summary.hpp"

namespace flexor::cli {

struct Streams {
  std::ostream& out;
  std::ostream& err;
  /// Whether `err` is a terminal, which gets a progress bar.
  bool terminal = false;
  /// Takes the place of Ctrl-C, where the process and its signals are not ours.
  const std::atomic<bool>* stop = nullptr;
};

/// One run of a command: the flags that all share, and the way in which all report.
class Invocation {
 public:
  explicit Invocation(const Streams& streams) : streams_(streams) {}

  struct Flags {
    std::string out;
    bool json = false;
    int threads = 0;
    std::optional<double> time_limit;
    std::string date_order;
    std::string decimal;
  };
  Flags flags;
  Diagnostics diagnostics;

  io::ReadOptions read_options() const;
  /// The folder of --out. It refuses one that holds a portfolio, whose tables the results could replace.
  io::OutputFolder open_output(std::vector<std::filesystem::path> inputs = {}) const;
  /// From this call on, Ctrl-C asks the method to stop, and a second one ends the program.
  Progress progress();
  /// For work that has no result until it is whole, which Ctrl-C simply ends.
  Progress progress_bar();

  /// For files that get passed on: each names its table without the folders above it.
  std::vector<std::string> warnings() const;
  /// Prints the warnings that have not been printed yet.
  void print_warnings();
  /// Adds report.html and summary.json, puts all files in place, and prints the result.
  void finish(io::OutputFolder& folder, page::Page report, page::Summary summary,
              std::vector<std::string> lines);
  /// The lines for a person, or the summary with --json.
  void print(const page::Summary& summary, const std::vector<std::string>& lines);
  void clear_progress();

 private:
  using Clock = std::chrono::steady_clock;
  void show_progress(std::string_view stage, double done);

  Streams streams_;
  Clock::time_point started_ = Clock::now();
  Clock::time_point shown_ = started_;
  bool bar_shown_ = false;
  std::vector<std::string> printed_warnings_;
};

}  // namespace flexor::cli
