#pragma once

#include <cstddef>
#include <exception>
#include <map>
#include <span>
#include <string>
#include <utility>
#include <vector>

namespace flexor {

/// Where a fault is. Parts that do not apply stay empty.
struct Place {
  std::string file;
  std::size_t line = 0;  // counted from 1
  std::string column;
};

enum class Severity { warning, error };

struct Diagnostic {
  Severity severity = Severity::error;
  Place place;
  std::string message;
  std::string remedy;
};

/// One line for a person: `evs.csv:4: column charge_kw: error: ... Remedy.`
std::string to_text(const Diagnostic& diagnostic);

/// The user's input or usage is wrong. Anything else that is thrown is our fault or the machine's.
class InputError : public std::exception {
 public:
  explicit InputError(std::vector<Diagnostic> diagnostics);
  InputError(Place place, std::string message, std::string remedy);

  const char* what() const noexcept override { return text_.c_str(); }
  std::span<const Diagnostic> diagnostics() const { return diagnostics_; }

 private:
  std::vector<Diagnostic> diagnostics_;
  std::string text_;
};

/// Gathers faults, so that one run reports them all. Past a number for one column, they are only counted.
class Diagnostics {
 public:
  static constexpr std::size_t most_per_column = 20;

  void error(Place place, std::string message, std::string remedy);
  void warn(Place place, std::string message, std::string remedy = {});
  void add(Diagnostic diagnostic);
  void add(const InputError& error);

  std::size_t error_count() const { return errors_; }
  /// All of them, with a closing line for each column that had too many.
  std::vector<Diagnostic> all() const;
  /// Throws an InputError with everything gathered, if any of it is an error.
  void stop_on_errors() const;

 private:
  std::vector<Diagnostic> kept_;
  std::map<std::pair<std::pair<std::string, std::string>, Severity>, std::size_t> counts_;
  std::size_t errors_ = 0;
};

}  // namespace flexor
