#include <fmt/core.h>

#include <pugixml.hpp>
#include <sstream>

#include "protocol/uftp/messages.hpp"

namespace flexor::protocol::uftp {
namespace {

void set(pugi::xml_node node, const std::string& attribute, std::string_view value) {
  node.append_attribute(attribute.c_str()).set_value(std::string(value).c_str());
}

void set_if_any(pugi::xml_node node, const std::string& attribute, std::string_view value) {
  if (!value.empty()) set(node, attribute, value);
}

pugi::xml_node begin(pugi::xml_document& document, const std::string& type, const Header& header,
                     Instant now) {
  const pugi::xml_node root = document.append_child(type.c_str());
  set(root, "Version", header.version);
  set(root, "SenderDomain", header.sender);
  set(root, "RecipientDomain", header.recipient);
  set(root, "TimeStamp", rfc3339(now));
  set(root, "MessageID", header.id);
  set(root, "ConversationID", header.conversation);
  return root;
}

void add_subject(pugi::xml_node root, const Subject& subject) {
  set(root, "ISP-Duration", fmt::format("PT{}M", subject.isp / Minutes(1)));
  set(root, "TimeZone", subject.time_zone);
  set(root, "Period", to_text(subject.day));
  set(root, "CongestionPoint", subject.point);
}

void add_isps(pugi::xml_node parent, const Profile& profile) {
  for (const auto& [number, watts] : profile) {
    const pugi::xml_node isp = parent.append_child("ISP");
    set(isp, "Power", std::to_string(watts));
    set(isp, "Start", std::to_string(number));
    set(isp, "Duration", "1");
  }
}

std::string text_of(const pugi::xml_document& document) {
  std::ostringstream text;
  text << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n";
  document.save(text, "  ", pugi::format_indent | pugi::format_no_declaration, pugi::encoding_utf8);
  return text.str();
}

}  // namespace

std::string to_xml(const Envelope& envelope) {
  pugi::xml_document document;
  const pugi::xml_node root = document.append_child("SignedMessage");
  set(root, "SenderDomain", envelope.sender);
  set(root, "SenderRole", envelope.role);
  set(root, "Body", envelope.body);
  return text_of(document);
}

std::string to_xml(const Header& header, Instant now, const Prognosis& prognosis) {
  pugi::xml_document document;
  const pugi::xml_node root = begin(document, "D-Prognosis", header, now);
  add_subject(root, prognosis.subject);
  set(root, "Revision", std::to_string(prognosis.revision));
  add_isps(root, prognosis.watts);
  return text_of(document);
}

std::string to_xml(const Header& header, Instant now, const FlexOffer& offer) {
  pugi::xml_document document;
  pugi::xml_node root = begin(document, "FlexOffer", header, now);
  add_subject(root, offer.subject);
  set(root, "ExpirationDateTime", rfc3339(offer.expires));
  set(root, "FlexRequestMessageID", offer.request);
  set_if_any(root, "ContractID", offer.contract);
  set_if_any(root, "D-PrognosisMessageID", offer.prognosis);
  set(root, "Currency", offer.currency);
  const pugi::xml_node option = root.append_child("OfferOption");
  set(option, "OptionReference", FlexOffer::option);
  set(option, "Price", amounts.digits(offer.price));
  set(option, "MinActivationFactor", "1.00");
  add_isps(option, offer.watts);
  return text_of(document);
}

std::string to_xml(const Header& header, Instant now, const Revocation& revocation) {
  pugi::xml_document document;
  set(begin(document, "FlexOfferRevocation", header, now), "FlexOfferMessageID", revocation.offer);
  return text_of(document);
}

std::string to_xml(const Header& header, Instant now, const Response& response) {
  pugi::xml_document document;
  pugi::xml_node root = begin(document, response.to_type + "Response", header, now);
  if (response.to_type == "TestMessage") return text_of(document);  // the schema gives it no result
  set(root, "Result", response.accepted ? "Accepted" : "Rejected");
  set_if_any(root, "RejectionReason", response.reason);
  set(root, response.to_type + "MessageID", response.to_id);
  for (const Response::Verdict& verdict : response.verdicts) {
    const pugi::xml_node status = root.append_child("FlexOrderSettlementStatus");
    set_if_any(status, "OrderReference", verdict.order);
    set(status, "Disposition", verdict.dispute.empty() ? "Accepted" : "Disputed");
    set_if_any(status, "DisputeReason", verdict.dispute);
  }
  return text_of(document);
}

std::string to_xml(const Header& header, Instant now, const TestMessage& /*test*/) {
  pugi::xml_document document;
  begin(document, "TestMessage", header, now);
  return text_of(document);
}

}  // namespace flexor::protocol::uftp
