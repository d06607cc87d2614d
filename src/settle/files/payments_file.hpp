#pragma once

#include <filesystem>

#include "io/output_folder.hpp"
#include "settle/settle.hpp"

namespace flexor::settle {

/// `statements` has the name of each account's page, or is empty.
void write_payments(io::OutputFolder& folder, const Settlement& settlement,
                    std::span<const std::string> statements);

struct EarlierFolder {
  Previous previous;
  trust::History history;
  /// By name: its scheme, the baseline that it was asked for, and the one that it used.
  std::string scheme;
  std::string baseline_asked;
  std::string baseline;
};

/// The folder of an earlier settlement. Throws InputError unless it is whole, of this event and in this
/// currency.
EarlierFolder read_previous(const std::filesystem::path& folder, const Event& event, int decimals,
                            Diagnostics& diagnostics);

/// Where `folder` holds a settlement of this event, which is about to be replaced by one that pays in full.
void warn_of_replacing(const std::filesystem::path& folder, const Event& event, Diagnostics& diagnostics);

}  // namespace flexor::settle
