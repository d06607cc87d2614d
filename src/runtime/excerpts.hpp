#pragma once

#include <functional>
#include <string>

#include "core/diagnostics.hpp"
#include "io/document.hpp"
#include "runtime/service.hpp"

namespace flexor::runtime {

/// Faults in uploaded files, with the lines around each, so that a client can show them in place.
class FaultyUpload : public InputError {
 public:
  /// `open` gives a file by the name that the faults have for it, or throws InputError.
  FaultyUpload(const InputError& error, const std::function<io::Document(const std::string&)>& open);

  /// As `errors_of` gives them, each with its `excerpt` where it has a line.
  Json errors;
};

}  // namespace flexor::runtime
