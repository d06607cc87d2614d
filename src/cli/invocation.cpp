#include "cli/invocation.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <csignal>
#include <filesystem>
#include <limits>
#include <ostream>

#include "core/text.hpp"
#include "core/watched.hpp"

namespace flexor::cli {
namespace {

std::atomic<bool> interrupted = false;

extern "C" void on_interrupt(int signal) {
  interrupted = true;
  std::signal(signal, SIG_DFL);
}

}  // namespace

io::ReadOptions Invocation::read_options() const {
  io::ReadOptions options;
  if (!flags.date_order.empty()) {
    options.date_order =
        flags.date_order == "day-first" ? io::DateOrder::day_first : io::DateOrder::month_first;
  }
  if (!flags.decimal.empty())
    options.decimal_mark = flags.decimal == "point" ? io::DecimalMark::point : io::DecimalMark::comma;
  return options;
}

io::OutputFolder Invocation::open_output(std::vector<std::filesystem::path> inputs) const {
  std::error_code unreadable;  // which opening it reports
  if (std::filesystem::exists(std::filesystem::path(flags.out) / "portfolio.toml", unreadable)) {
    throw InputError({flags.out}, "this folder holds a portfolio, whose files the results could replace",
                     "Give --out another folder");
  }
  return io::OutputFolder(flags.out, std::move(inputs));
}

Progress Invocation::progress() {
  if (streams_.stop == nullptr) std::signal(SIGINT, on_interrupt);
  const auto seconds_left = [this, stop = streams_.stop != nullptr ? streams_.stop : &interrupted] {
    const double spent = std::chrono::duration<double>(Clock::now() - started_).count();
    return *stop ? 0 : flags.time_limit.value_or(std::numeric_limits<double>::infinity()) - spent;
  };
  return {seconds_left, progress_bar().show};
}

Progress Invocation::progress_bar() {
  return {.show = [this](std::string_view stage, double done) { show_progress(stage, done); }};
}

void Invocation::show_progress(std::string_view stage, double done) {
  // A stage that starts is shown at once, since it may not report again.
  if ((!streams_.terminal && !watched::is_job()) ||
      (done > 0 && Clock::now() - shown_ < std::chrono::milliseconds(100)))
    return;
  shown_ = Clock::now();
  if (watched::is_job()) {
    streams_.err << watched::line_of(stage, done) << std::flush;
    return;
  }
  constexpr std::size_t width = 24;
  const auto filled = static_cast<std::size_t>(std::clamp(done, 0.0, 1.0) * width);
  streams_.err << fmt::format("\r\x1b[K[{:<{}}] {}", std::string(filled, '#'), width, stage) << std::flush;
  bar_shown_ = true;
}

void Invocation::clear_progress() {
  if (bar_shown_) streams_.err << "\r\x1b[K" << std::flush;
  bar_shown_ = false;
}

std::vector<std::string> Invocation::warnings() const {
  std::vector<std::string> texts;
  for (Diagnostic diagnostic : diagnostics.all()) {
    diagnostic.place.file = std::filesystem::path(diagnostic.place.file).filename().string();
    texts.push_back(to_text(diagnostic));
  }
  return texts;
}

void Invocation::print_warnings() {
  clear_progress();
  for (const Diagnostic& diagnostic : diagnostics.all()) {
    std::string text = to_text(diagnostic);
    if (std::count(printed_warnings_.begin(), printed_warnings_.end(), text) > 0) continue;
    streams_.err << text << '\n';
    printed_warnings_.push_back(std::move(text));
  }
}

void Invocation::finish(io::OutputFolder& folder, page::Page report, page::Summary summary,
                        std::vector<std::string> lines) {
  constexpr std::size_t most_in_report = 30;
  print_warnings();
  std::vector<std::string> warnings = this->warnings();
  summary.add("warnings", warnings);
  if (warnings.size() > most_in_report) {
    warnings.resize(most_in_report);
    warnings.emplace_back("There are more in summary.json.");
  }
  for (std::string& warning : warnings) warning = shortened(warning, 600);
  if (!warnings.empty()) report.sections.push_back({"Warnings", {page::List{warnings}}});

  folder.write("report.html", page::render(report));
  folder.write("summary.json", page::to_json(summary));
  folder.commit();
  lines.push_back("Report: " + (folder.path() / "report.html").string());
  print(summary, lines);
}

void Invocation::print(const page::Summary& summary, const std::vector<std::string>& lines) {
  print_warnings();
  if (flags.json) {
    streams_.out << page::to_json(summary) << std::flush;
    return;
  }
  for (const std::string& line : lines) streams_.out << printable(line) << '\n';
  streams_.out.flush();
}

}  // namespace flexor::cli
