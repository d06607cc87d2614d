#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>
#include <variant>
#include <vector>

#include "core/money.hpp"
#include "core/time.hpp"

/// UFTP (Shapeshifter) 3.1 as an aggregator speaks it.
namespace flexor::protocol::uftp {

constexpr std::string_view our_version = "3.1.0";
/// The specification sets no limit. This holds a month's settlement of some 15,000 ISPs.
constexpr std::size_t most_message_bytes = std::size_t{4} << 20U;

/// A mean over an ISP. Use is positive.
using Watts = std::int64_t;
/// By the number of the ISP, which counts from 1.
using Profile = std::map<int, Watts>;
/// How all amounts are written.
inline const Currency amounts{"", 4};

/// It is not XML, or breaks the schema.
class Malformed : public std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// Identifiers stay as their sender wrote them, in either letter case.
struct Header {
  std::string version{our_version};
  std::string sender;
  std::string recipient;
  std::string id;
  std::string conversation;
};

/// The day and the place that a message is about.
struct Subject {
  /// Zero for a length that is no whole number of seconds.
  Seconds isp{900};
  std::string time_zone;
  LocalDay day;
  std::string point;
};

/// Consecutive ISPs, as written: they may yet overlap others, or lie outside the day.
struct Isps {
  std::int64_t start = 1;
  std::int64_t count = 1;
};

struct FlexRequest {
  struct Range {
    Isps isps;
    bool requested = false;
    Watts least = 0;
    Watts most = 0;
  };
  Subject subject;
  std::int64_t revision = 1;
  /// Nothing where it has no offset, and so names no moment.
  std::optional<Instant> expires;
  std::string contract;
  std::vector<Range> ranges;
};

struct FlexOrder {
  struct Power {
    Isps isps;
    Watts watts = 0;
  };
  Subject subject;
  std::string offer;
  std::string prognosis;
  std::string reference;
  std::string option;
  Money price;
  std::string currency;
  int activation_percent = 100;
  std::vector<Power> powers;
};

struct FlexSettlement {
  struct Line {
    Isps isps;
    Watts baseline = 0;
    Watts ordered = 0;
    Watts actual = 0;
    Watts delivered = 0;
    Watts deficiency = 0;
  };
  struct Item {
    std::string order;
    LocalDay day;
    std::string point;
    Money price;
    Money penalty;
    Money net;
    std::vector<Line> lines;
  };
  LocalDay first_day;
  LocalDay last_day;
  std::string currency;
  std::vector<Item> items;
};

/// The answer to a message of another type.
struct Response {
  /// Accepted where there is no dispute.
  struct Verdict {
    std::string order;
    std::string dispute;
  };
  /// Such as `FlexOffer`.
  std::string to_type;
  std::string to_id;
  bool accepted = true;
  std::string reason;
  /// Only for a FlexSettlement, which needs at least one.
  std::vector<Verdict> verdicts;
};

/// A test, or a message that Flexor does not take. Only its header is read.
struct Bare {};

struct Message {
  /// The name of the root element.
  std::string type;
  Header header;
  std::variant<Bare, FlexRequest, FlexOrder, FlexSettlement, Response> body;
};

struct Prognosis {
  Subject subject;
  std::int64_t revision = 1;
  Profile watts;
};

/// One option, to be ordered whole.
struct FlexOffer {
  static constexpr std::string_view option = "1";
  Subject subject;
  Instant expires;
  std::string request;
  std::string contract;
  std::string prognosis;
  Money price;
  std::string currency;
  Profile watts;
};

struct Revocation {
  std::string offer;
};

struct TestMessage {};

/// A SignedMessage. `body` is in base64.
struct Envelope {
  std::string sender;
  std::string role;
  std::string body;
};

/// Both throw Malformed.
Envelope read_envelope(std::string_view xml);
Message read_message(std::string_view xml);

std::string to_xml(const Envelope& envelope);
std::string to_xml(const Header& header, Instant now, const Prognosis& prognosis);
std::string to_xml(const Header& header, Instant now, const FlexOffer& offer);
std::string to_xml(const Header& header, Instant now, const Revocation& revocation);
std::string to_xml(const Header& header, Instant now, const Response& response);
std::string to_xml(const Header& header, Instant now, const TestMessage& test);

/// The schema's patterns.
bool is_domain(std::string_view text);
bool is_entity_address(std::string_view text);
bool is_time_zone_name(std::string_view text);
bool is_currency(std::string_view text);
/// `2026-04-15`
std::optional<LocalDay> parse_day(std::string_view text);

}  // namespace flexor::protocol::uftp
