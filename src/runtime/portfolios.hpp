#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "runtime/folders.hpp"

namespace flexor::runtime {

/// A portfolio's files at one time.
struct Version {
  Id id = 0;
  Id portfolio = 0;
  Id folder = 0;
  /// The file that is the whole portfolio, or empty.
  std::string workbook;
  TimeZone zone;
  std::string currency;
  Minutes step{15};
  std::vector<std::string> zones;

  /// Writes it to the folder `portfolio`, and gives what a command takes as PORTFOLIO.
  std::string unpack(Connection& db, const Scratch& scratch) const;
};

/// Both throw Refusal where there is none.
Version current_version(Connection& db, Id portfolio);
Version version_of(Connection& db, Id version);

/// Changes to a portfolio's members and events take turns, from this call to the end of the transaction.
void lock_portfolio(Connection& db, Id portfolio);

/// Files that have been read as a portfolio, and found sound.
struct Upload {
  Version version;
  /// The version that gave the files that were not replaced.
  std::optional<Id> based_on;
  Stowed files;
  std::size_t devices = 0;
  /// Each with its zone.
  std::vector<std::pair<std::string, std::string>> sites;
  std::vector<std::string> warnings;
};

/// With `onto`, that portfolio's tables stay unless they are replaced. Throws InputError with all faults.
Upload check_upload(Service& service, const Files& files, std::optional<Id> onto);
Id add_portfolio(const Act& act, const std::string& name, const Upload& upload);
void add_version(const Act& act, Id portfolio, const Upload& upload);
/// A member's price above a new ceiling comes down to it.
void change_portfolio(const Act& act, Id portfolio, const std::optional<std::string>& name,
                      std::optional<double> price_ceiling);

/// What a member may decide. What is not given stays.
struct Choice {
  std::optional<std::string> available;
  std::optional<double> price_factor;
  std::optional<bool> paused;
};
void choose(const Act& act, Id member, const Choice& choice);

/// The ids of all who are or were members, by their sites.
std::map<std::string, Id, std::less<>> members_of(Connection& db, Id portfolio);

}  // namespace flexor::runtime
