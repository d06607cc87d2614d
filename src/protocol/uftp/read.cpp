#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <functional>
#include <pugixml.hpp>
#include <set>

#include "core/diagnostics.hpp"
#include "core/text.hpp"
#include "io/xml.hpp"
#include "protocol/uftp/messages.hpp"

namespace flexor::protocol::uftp {
namespace {

using std::string_view;
constexpr std::size_t npos = string_view::npos;
constexpr string_view digits = "0123456789";
constexpr string_view letters = "abcdefghijklmnopqrstuvwxyz";

bool made_of(string_view text, string_view allowed) {
  return !text.empty() && text.find_first_not_of(allowed) == npos;
}

std::vector<string_view> parts_of(string_view text, char mark) {
  std::vector<string_view> parts;
  for (std::size_t end = 0; end != npos; text.remove_prefix(end == npos ? 0 : end + 1)) {
    end = text.find(mark);
    parts.push_back(text.substr(0, end));
  }
  return parts;
}

bool is_uuid(string_view text) { return has_shape(text, "xxxxxxxx-xxxx-xxxx-xxxx-xxxxxxxxxxxx"); }

bool is_version(string_view text) {
  const auto parts = parts_of(text, '.');
  return parts.size() == 3 &&
         std::all_of(parts.begin(), parts.end(), [](string_view part) { return made_of(part, digits); });
}

bool is_any(string_view /*text*/) { return true; }

std::optional<std::int64_t> parse_integer(string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  std::int64_t value = 0;
  if (!made_of(text, digits) || std::from_chars(text.begin(), text.end(), value).ec != std::errc())
    return std::nullopt;
  return negative ? -value : value;
}

/// Up to a terawatt, so that no sum overflows.
std::optional<Watts> parse_watts(string_view text) {
  const auto value = parse_integer(text);
  return value && std::abs(*value) <= million * million ? value : std::nullopt;
}

std::optional<std::int64_t> parse_count(string_view text) {
  const auto value = parse_watts(text);
  return value > 0 ? value : std::nullopt;
}

std::optional<Money> parse_amount(string_view text) {
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) text.remove_prefix(1);
  if (text.find_first_of(digits) == npos) return std::nullopt;
  return amounts.parse(fmt::format("{}0{}", negative ? "-" : "", text));
}

std::optional<int> parse_percent(string_view text) {
  const std::int64_t units = parse_amount(text).value_or(Money()).units;
  if (units < 100 || units > 10'000 || units % 100 != 0) return std::nullopt;
  return static_cast<int>(units / 100);
}

std::optional<bool> parse_boolean(string_view text) {
  if (text != "true" && text != "1" && text != "false" && text != "0") return std::nullopt;
  return text == "true" || text == "1";
}

std::int64_t two_digits(string_view text, std::size_t at) { return *parse_integer(text.substr(at, 2)); }

std::optional<Minutes> parse_offset(string_view text) {
  if (text == "Z") return Minutes(0);
  if (!has_shape(text, "+99:99") && !has_shape(text, "-99:99")) return std::nullopt;
  const Minutes size(60 * two_digits(text, 1) + two_digits(text, 4));
  if (two_digits(text, 4) > 59 || size > Minutes(14 * 60)) return std::nullopt;
  return text.front() == '-' ? -size : size;
}

/// The schema lets a day have an offset, but it is the message's TimeZone that counts.
std::optional<LocalDay> parse_period(string_view text) {
  if (text.size() > 10 && !parse_offset(text.substr(10))) return std::nullopt;
  return parse_day(text.substr(0, 10));
}

struct Stamp {
  std::optional<Instant> moment;
};

std::optional<Stamp> parse_stamp(string_view text) {
  const auto day = parse_day(text.substr(0, 10));
  if (!day || !has_shape(text.substr(10, 9), "T99:99:99")) return std::nullopt;
  const Seconds clock(3600 * two_digits(text, 11) + 60 * two_digits(text, 14) + two_digits(text, 17));
  if (clock > Days(1) || two_digits(text, 14) > 59 || two_digits(text, 17) > 59) return std::nullopt;
  text.remove_prefix(19);
  if (text.starts_with('.')) {
    const std::size_t end = std::min(text.find_first_not_of(digits, 1), text.size());
    if (end == 1) return std::nullopt;
    text.remove_prefix(end);
  }
  if (text.empty()) return Stamp();
  const auto offset = parse_offset(text);
  if (!offset) return std::nullopt;
  return Stamp{Instant(day->time_since_epoch() + clock - *offset)};
}

std::optional<Seconds> parse_duration(string_view text) {
  constexpr string_view units = "YMDTHMS";
  constexpr std::array<std::int64_t, 7> seconds{0, 0, 86'400, 0, 3600, 60, 1};
  constexpr std::size_t time_mark = 3;
  bool usable = !text.starts_with('-');
  text.remove_prefix(usable ? 0 : 1);
  if (!text.starts_with('P') || text.size() == 1 || text.ends_with('T')) return std::nullopt;
  text.remove_prefix(1);
  Seconds total{0};
  for (std::size_t next = 0; !text.empty();) {
    const std::size_t end = text.find_first_not_of("0123456789.");
    const std::size_t unit = end == npos ? npos : units.find(text[end], next);
    if (unit == npos || (unit > time_mark && next <= time_mark)) return std::nullopt;
    const string_view number = text.substr(0, end);
    const auto size = parse_amount(number);
    if (unit == time_mark ? end > 0 : !size || (text[end] != 'S' && !made_of(number, digits)))
      return std::nullopt;
    const std::int64_t units_of_size = size.value_or(Money()).units;
    usable = usable && units_of_size % 10'000 == 0 && (units_of_size == 0 || seconds[unit] > 0);
    total += Seconds(units_of_size / 10'000 * seconds[unit]);
    next = unit + 1;
    text.remove_prefix(end + 1);
  }
  return usable ? total : Seconds(0);
}

/// Is read in the schema's order. What is left unread is not in the schema: a misspelt `Duration` must not
/// pass for its default.
class Element {
 public:
  explicit Element(pugi::xml_node node) : node_(node), next_(node.first_child()) {}

  std::string name() const { return node_.name(); }
  bool has(const std::string& attribute) const { return !node_.attribute(attribute.c_str()).empty(); }

  std::string text(const std::string& attribute, bool (*is_valid)(string_view) = is_any) {
    if (!has(attribute)) refuse(fmt::format("lacks the attribute {}", attribute));
    read_.insert(attribute);
    std::string value = node_.attribute(attribute.c_str()).value();
    if (!is_valid(value)) refuse_value(attribute, value);
    return value;
  }
  std::string optional_text(const std::string& attribute, bool (*is_valid)(string_view) = is_any) {
    return has(attribute) ? text(attribute, is_valid) : "";
  }

  template <class Value>
  Value value(const std::string& attribute, std::optional<Value> (*parse)(string_view)) {
    const std::string written = text(attribute);
    const std::optional<Value> parsed = parse(trimmed(written));
    if (!parsed) refuse_value(attribute, written);
    return *parsed;
  }
  template <class Value>
  Value value_or(const std::string& attribute, std::optional<Value> (*parse)(string_view),
                 std::type_identity_t<Value> fallback) {
    return has(attribute) ? value(attribute, parse) : fallback;
  }

  /// Whether it is the first of two words.
  bool either(const std::string& attribute, string_view first, string_view second) {
    const std::string word = text(attribute);
    if (word != first && word != second) refuse_value(attribute, word);
    return word == first;
  }

  void each(string_view child, const std::function<void(Element&)>& read, bool required = true) {
    if (required && next_.name() != child) refuse(fmt::format("lacks an element {}", child));
    for (; next_.name() == child; next_ = next_.next_sibling()) {
      Element element(next_);
      read(element);
      element.finish();
    }
  }

  void finish() const {
    if (!next_.empty())
      refuse(fmt::format("may not hold {}", in_quotes(*next_.name() != 0 ? next_.name() : next_.value())));
    for (const pugi::xml_attribute attribute : node_.attributes()) {
      const string_view name = attribute.name();
      const bool declares = name == "xmlns" ? *attribute.value() == 0 : name.starts_with("xmlns:");
      if (!declares && !name.starts_with("xsi:") && !read_.contains(name))
        refuse(fmt::format("may not have the attribute {}", in_quotes(name)));
    }
  }

  [[noreturn]] void refuse(string_view fault) const {
    throw Malformed(fmt::format("the element {} {}", in_quotes(name()), fault));
  }

 private:
  [[noreturn]] void refuse_value(string_view attribute, string_view value) const {
    refuse(fmt::format("has the invalid {} {}", attribute, in_quotes(value)));
  }

  pugi::xml_node node_;
  pugi::xml_node next_;
  std::set<std::string, std::less<>> read_;
};

Element root_of(pugi::xml_document& document, string_view xml) {
  if (xml.size() > most_message_bytes) throw Malformed("the message is too large");
  // pugixml lets through what is not well formed, such as a repeated attribute, so Expat goes first.
  try {
    io::XmlReader(
        "message", [](const io::XmlTag&) {}, [](string_view, string_view) {}, "UTF-8")
        .feed(xml, true);
  } catch (const InputError& error) {
    throw Malformed(error.diagnostics().front().message);
  }
  if (!document.load_buffer(xml.data(), xml.size(), pugi::parse_default, pugi::encoding_utf8))
    throw Malformed("the XML is not in UTF-8");
  return Element(document.document_element());
}

Subject read_subject(Element& root) {
  return {root.value("ISP-Duration", parse_duration), root.text("TimeZone", is_time_zone_name),
          root.value("Period", parse_period), root.text("CongestionPoint", is_entity_address)};
}

Isps read_isps(Element& isp) {
  return {isp.value("Start", parse_count), isp.value_or("Duration", parse_count, 1)};
}

FlexRequest read_request(Element& root) {
  FlexRequest request{read_subject(root), root.value("Revision", parse_integer),
                      root.value("ExpirationDateTime", parse_stamp).moment, root.optional_text("ContractID")};
  root.optional_text("ServiceType");
  root.each("ISP", [&](Element& isp) {
    request.ranges.push_back({read_isps(isp),
                              isp.has("Disposition") && isp.either("Disposition", "Requested", "Available"),
                              isp.value("MinPower", parse_watts), isp.value("MaxPower", parse_watts)});
  });
  return request;
}

FlexOrder read_order(Element& root) {
  FlexOrder order{read_subject(root),
                  root.optional_text("FlexOfferMessageID", is_uuid),
                  root.optional_text("D-PrognosisMessageID", is_uuid),
                  root.text("OrderReference"),
                  root.optional_text("OptionReference"),
                  root.value("Price", parse_amount),
                  root.text("Currency", is_currency),
                  root.value_or("ActivationFactor", parse_percent, 100)};
  if (root.value_or("Unsolicited", parse_boolean, false)) order.offer.clear();
  for (const char* unused : {"ServiceType", "ContractID", "BaselineReference"}) root.optional_text(unused);
  root.each("ISP", [&](Element& isp) {
    order.powers.push_back({read_isps(isp), isp.value("Power", parse_watts)});
  });
  return order;
}

FlexSettlement::Item read_item(Element& element) {
  FlexSettlement::Item item{element.optional_text("OrderReference"),
                            element.value("Period", parse_period),
                            element.text("CongestionPoint", is_entity_address),
                            element.value("Price", parse_amount),
                            element.value_or("Penalty", parse_amount, Money()),
                            element.value("NetSettlement", parse_amount)};
  element.optional_text("D-PrognosisMessageID", is_uuid);
  for (const char* unused : {"ContractID", "BaselineReference"}) element.optional_text(unused);
  element.each("ISP", [&](Element& isp) {
    item.lines.push_back({read_isps(isp), isp.value("BaselinePower", parse_watts),
                          isp.value("OrderedFlexPower", parse_watts), isp.value("ActualPower", parse_watts),
                          isp.value("DeliveredFlexPower", parse_watts),
                          isp.value_or("PowerDeficiency", parse_watts, 0)});
  });
  return item;
}

/// It has no amounts, and its response no place for a verdict.
void skip_contract(Element& contract) {
  contract.optional_text("ContractID");
  contract.each("Period", [](Element& period) {
    period.value("Period", parse_period);
    period.each("ISP", [](Element& isp) {
      read_isps(isp);
      isp.value("ReservedPower", parse_watts);
      for (const char* power : {"RequestedPower", "AvailablePower", "OfferedPower", "OrderedPower"})
        isp.value_or(power, parse_watts, 0);
    });
  });
}

FlexSettlement read_settlement(Element& root) {
  FlexSettlement settlement{root.value("PeriodStart", parse_period), root.value("PeriodEnd", parse_period),
                            root.text("Currency", is_currency)};
  root.either("Result", "Accepted", "Rejected");  // the schema derives it from a response
  root.optional_text("RejectionReason");
  root.each("FlexOrderSettlement", [&](Element& item) { settlement.items.push_back(read_item(item)); });
  root.each("ContractSettlement", skip_contract);
  return settlement;
}

Response read_response(Element& root, const std::string& to_type) {
  const auto skip_status = [](Element& status) {
    status.text("FlexOrderMessageID", is_uuid);
    status.value("IsValidated", parse_boolean);
  };
  if (to_type == "D-Prognosis") root.each("FlexOrderStatus", skip_status, false);
  return {to_type, root.text(to_type + "MessageID", is_uuid), root.either("Result", "Accepted", "Rejected"),
          root.optional_text("RejectionReason")};
}

}  // namespace

Envelope read_envelope(string_view xml) {
  // Anybody can send this much, and a tree of a million elements would take far more memory than its text.
  if (std::count_if(xml.begin(), xml.end(), [](char mark) { return mark == '<' || mark == '='; }) > 100)
    throw Malformed("it has too many parts for a SignedMessage");
  pugi::xml_document document;
  Element root = root_of(document, xml);
  if (root.name() != "SignedMessage") root.refuse("is not a SignedMessage");
  Envelope envelope{
      root.text("SenderDomain", is_domain),
      root.text("SenderRole",
                [](string_view role) { return role == "AGR" || role == "CRO" || role == "DSO"; }),
      root.text("Body")};
  root.finish();
  return envelope;
}

Message read_message(string_view xml) {
  pugi::xml_document document;
  Element root = root_of(document, xml);
  Message message{root.name(),
                  {root.text("Version", is_version), root.text("SenderDomain", is_domain),
                   root.text("RecipientDomain", is_domain), root.text("MessageID", is_uuid),
                   root.text("ConversationID", is_uuid)}};
  root.value("TimeStamp", parse_stamp);
  const std::string& type = message.type;
  for (const std::string ours : {"D-Prognosis", "FlexOffer", "FlexOfferRevocation"}) {
    if (type == ours) return message;
    if (type == ours + "Response") message.body = read_response(root, ours);
  }
  if (type == "FlexReservationUpdate") return message;
  if (type == "FlexRequest") message.body = read_request(root);
  if (type == "FlexOrder") message.body = read_order(root);
  if (type == "FlexSettlement") message.body = read_settlement(root);
  if (std::holds_alternative<Bare>(message.body) && type != "TestMessage" && type != "TestMessageResponse")
    root.refuse("is no message that a grid operator sends to this aggregator");
  root.finish();
  return message;
}

bool is_domain(string_view text) {
  if (text.size() > 253) return false;
  const auto labels = parts_of(text, '.');
  const auto is_label = [](string_view label) {
    return made_of(label, "abcdefghijklmnopqrstuvwxyz0123456789-") && !label.starts_with('-') &&
           !label.ends_with('-') && label.find("--") == npos;
  };
  return labels.size() > 1 && labels.back().size() > 1 && made_of(labels.back(), letters) &&
         std::all_of(labels.begin(), labels.end(), is_label);
}

bool is_entity_address(string_view text) {
  constexpr std::size_t longest_part = 244;
  if (text.starts_with("ean."))
    return text.size() >= 16 && text.size() <= 38 && made_of(text.substr(4), digits);
  if (!has_shape(text.substr(0, 12), "ea1.9999-99.") || printable(text) != text) return false;
  text.remove_prefix(12);
  for (std::size_t at = text.find(':', 1); at <= longest_part; at = text.find(':', at + 1)) {
    if (at + 1 < text.size() && text.size() - at - 1 <= longest_part) return true;
  }
  return false;
}

bool is_time_zone_name(string_view text) {
  const string_view area = text.substr(0, text.find('/'));
  const bool known =
      area == "Africa" || area == "America" || area == "Australia" || area == "Europe" || area == "Pacific";
  return known && text.size() > area.size() + 3 &&
         made_of(lower_case(text), "abcdefghijklmnopqrstuvwxyz0123456789_/");
}

bool is_currency(string_view text) { return text.size() == 3 && made_of(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ"); }

std::optional<LocalDay> parse_day(string_view text) {
  if (!has_shape(text, "9999-99-99")) return std::nullopt;
  const std::chrono::year_month_day date(
      std::chrono::year(static_cast<int>(*parse_integer(text.substr(0, 4)))),
      std::chrono::month(static_cast<unsigned>(two_digits(text, 5))),
      std::chrono::day(static_cast<unsigned>(two_digits(text, 8))));
  return date.ok() ? std::optional(LocalDay(date)) : std::nullopt;
}

}  // namespace flexor::protocol::uftp
