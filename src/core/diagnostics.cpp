#include "core/diagnostics.hpp"

#include <fmt/core.h>

#include "core/text.hpp"

namespace flexor {

std::string to_text(const Diagnostic& diagnostic) {
  const Place& place = diagnostic.place;
  std::string text = place.file;
  if (place.line > 0) text += fmt::format(":{}", place.line);
  if (!text.empty()) text += ": ";
  if (!place.column.empty()) text += fmt::format("column {}: ", place.column);
  text += diagnostic.severity == Severity::error ? "error: " : "warning: ";
  text += diagnostic.message;
  text += diagnostic.remedy.empty() ? "." : fmt::format(". {}", diagnostic.remedy);
  if (text.back() != '.' && text.back() != '?') text += '.';
  return printable(text);
}

InputError::InputError(std::vector<Diagnostic> diagnostics) : diagnostics_(std::move(diagnostics)) {
  for (const Diagnostic& diagnostic : diagnostics_) {
    if (!text_.empty()) text_ += '\n';
    text_ += to_text(diagnostic);
  }
}

InputError::InputError(Place place, std::string message, std::string remedy)
    : InputError(
          std::vector{Diagnostic{Severity::error, std::move(place), std::move(message), std::move(remedy)}}) {
}

void Diagnostics::error(Place place, std::string message, std::string remedy) {
  add({Severity::error, std::move(place), std::move(message), std::move(remedy)});
}

void Diagnostics::warn(Place place, std::string message, std::string remedy) {
  add({Severity::warning, std::move(place), std::move(message), std::move(remedy)});
}

void Diagnostics::add(Diagnostic diagnostic) {
  if (diagnostic.severity == Severity::error) ++errors_;
  std::size_t& count = counts_[{{diagnostic.place.file, diagnostic.place.column}, diagnostic.severity}];
  if (++count <= most_per_column) kept_.push_back(std::move(diagnostic));
}

void Diagnostics::add(const InputError& error) {
  for (const Diagnostic& diagnostic : error.diagnostics()) add(diagnostic);
}

std::vector<Diagnostic> Diagnostics::all() const {
  std::vector<Diagnostic> result = kept_;
  for (const auto& [key, count] : counts_) {
    if (count <= most_per_column) continue;
    const auto& [where, severity] = key;
    result.push_back({severity,
                      {where.first, 0, where.second},
                      fmt::format("{} more here are not listed", count - most_per_column)});
  }
  return result;
}

void Diagnostics::stop_on_errors() const {
  if (errors_ > 0) throw InputError(all());
}

}  // namespace flexor
