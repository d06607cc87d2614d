#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "protocol/openadr/wire.hpp"
#include "runtime/openadr/session.hpp"

namespace flexor::runtime {

/// What one poll has learned.
struct News {
  std::map<std::string, protocol::openadr::Listed> listed;
  std::set<std::string> gone;
  std::optional<std::string> error;
  std::size_t bytes = 0;

  /// Counts an answer. Once read, it takes many times its size.
  std::string counted(std::string answer);
};

/// `known` are rows of `utility_events`, which are looked for even if they are not listed. Throws TryLater,
/// and InputError for an answer that cannot be read.
News fetch(Session& session, const std::vector<Row>& known);

}  // namespace flexor::runtime
