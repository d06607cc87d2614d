#include <fmt/core.h>
#include <gmock/gmock.h>

#include <array>
#include <cmath>

#include "protocol/uftp/seal.hpp"
#include "protocol/uftp/trade.hpp"

namespace flexor::protocol::uftp {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;

constexpr std::string_view point = "ean.871685900012636543";
constexpr std::string_view some_id = "00000000-0000-4000-8000-00000000000A";

Market amsterdam() { return {*TimeZone::find("Europe/Amsterdam")}; }
LocalDay day(std::string_view text) { return parse_day(text).value(); }
Instant utc(std::string_view date, Seconds clock) { return Instant(day(date).time_since_epoch() + clock); }
Instant eve() { return utc("2026-04-14", 10h); }

std::string with(std::string text, std::string_view old_part, std::string_view new_part) {
  return text.replace(text.find(old_part), old_part.size(), new_part);
}

std::string request_xml(std::string_view isps) {
  return fmt::format(
      R"(<FlexRequest Version="3.1.0" SenderDomain="dso.example" RecipientDomain="agr.example" )"
      R"(TimeStamp="2026-04-14T10:00:00.25Z" MessageID="{0}" ConversationID="{0}" ISP-Duration="PT15M" )"
      R"(TimeZone="Europe/Amsterdam" Period="2026-04-15" CongestionPoint="{1}" Revision="1" )"
      R"(ExpirationDateTime="2026-04-15T12:00:00+02:00">{2}</FlexRequest>)",
      some_id, point, isps);
}

std::string evening_cut() {
  return request_xml(
      R"(<ISP Disposition="Requested" MinPower="-500000" MaxPower="-200000" Start="73" Duration="2"/>)"
      R"(<ISP Disposition="Available" MinPower="-9000" MaxPower="50000" Start="75"/>)");
}

FlexRequest request_in(std::string_view xml) { return std::get<FlexRequest>(read_message(xml).body); }

TEST(UftpSeal, OpensTheSignatureOfRfc8032) {
  // Its test 2: the message is the one byte 0x72.
  const auto key = SecretKey::parse(
      "TM0Imyj/ltqdtsNG7BFOD1uKMZ81q6Yk2oz27U+4pvs9QBfD6EOJWpK3CqdNG368nJgszy7ElozAzVXxKvRmDA==");
  ASSERT_TRUE(key);
  EXPECT_EQ(key->seal("r"),
            "kqAJqfDUyrhyDoILX2QlQKKye1QWUD+Ps3YiI+vbadoIWsHkPhWZbkWPNhPQ8R2MOHsurrQwKu6wDSkWErsMAHI=");
  const std::array keys{*parse_public_key(SecretKey::generate().public_text()),
                        *parse_public_key(key->public_text())};
  EXPECT_EQ(unseal(key->seal("r"), keys), "r");
  EXPECT_EQ(unseal(key->seal("r"), std::span(keys).first(1)), std::nullopt);
}

TEST(UftpSeal, RefusesEveryChangedOrShortenedBody) {
  const SecretKey key = SecretKey::generate();
  const std::vector<PublicKey> keys(1, *parse_public_key(key.public_text()));
  const std::string body = key.seal("<Message/>!");  // 75 bytes, so that no letter is padding
  for (std::size_t at = 0; at < body.size(); ++at) {
    std::string changed = body;
    changed[at] = changed[at] == 'A' ? 'B' : 'A';
    EXPECT_EQ(unseal(changed, keys), std::nullopt) << at;
    EXPECT_EQ(unseal(body.substr(0, at / 4 * 4), keys), std::nullopt) << at;
  }
  EXPECT_THROW(unseal("not base64!", keys), Malformed);
}

TEST(UftpSeal, RefusesKeysThatCouldNotWork) {
  const std::string secret = SecretKey::generate().text();
  EXPECT_TRUE(SecretKey::parse(secret));
  EXPECT_FALSE(SecretKey::parse(SecretKey::generate().text().substr(0, 40) + secret.substr(40)));
  EXPECT_FALSE(parse_public_key("cs1.AAAA"));
  EXPECT_FALSE(parse_public_key(std::string(43, 'A') + "="));
}

TEST(UftpIsps, CountElapsedTimeOnDaysThatChangeTheClock) {
  for (const auto& [date, count, at_six] :
       {std::tuple{"2026-04-15", 96, 73}, {"2026-03-29", 92, 69}, {"2026-10-25", 100, 77}}) {
    const TimeGrid isps = amsterdam().isps_of(day(date));
    EXPECT_EQ(isps.size(), count);
    EXPECT_EQ(to_text(isps.local_time(at_six - 1)), fmt::format("{} 18:00", date));
    FlexRequest request = request_in(evening_cut());
    request.subject.day = day(date);
    request.expires = isps.start_of(0);
    request.ranges.back().isps = {count, 1};
    EXPECT_THAT(check_request(request, amsterdam(), isps.start_of(-4)), IsEmpty());
    request.ranges.back().isps = {count, 2};
    EXPECT_THAT(check_request(request, amsterdam(), isps.start_of(-4)), ElementsAre("ISPs out of bounds"));
  }
}

TEST(UftpRead, RefusesWhatBreaksTheSchema) {
  const std::vector<std::pair<std::string_view, std::string_view>> slips{
      {"Duration=\"2\"", "Duraton=\"2\""},
      {"Duration=\"2\"", "Duration=\"0\""},
      {"Duration=\"2\"", R"(Duration="2" Duration="3")"},
      {"-500000", "-500000.0"},
      {"-500000", "-99999999999999999999"},
      {"\"Requested\"", "\"requested\""},
      {"2026-04-15\"", "2026-02-30\""},
      {"PT15M", "P15H"},
      {"Europe/Amsterdam", "UTC"},
      {"dso.example", "DSO.example"},
      {"ean.8", "ean.x"},
      {" Revision=\"1\"", ""},
      {"12:00:00+02:00", "12:00+02:00"},
      {"</FlexRequest>", "text</FlexRequest>"},
      {"</FlexRequest>", ""},
      {"<FlexRequest ", "<FlexRequest xmlns=\"urn:other\" "},
      {"<FlexRequest ", "<!DOCTYPE FlexRequest><FlexRequest "},
      {"<FlexRequest ", "<FlexRequest ContractID=\"\xE9\" "}};
  for (const auto& [right, wrong] : slips) {
    const std::string xml = with(evening_cut(), right, wrong);
    EXPECT_THROW(read_message(xml), Malformed) << wrong;
  }
  EXPECT_THROW(read_message(request_xml("")), Malformed);
  EXPECT_THROW(read_message(evening_cut() + std::string(most_message_bytes, ' ')), Malformed);
}

TEST(UftpRequest, IsRejectedInTheWordsOfTheSpecification) {
  const std::vector<std::array<std::string_view, 3>> cases{
      {"PT15M", "PT900S", ""},
      {"Amsterdam", "Berlin", ""},
      {"2026-04-15T12:00:00+02:00", "2026-04-15T16:45:00.000Z", ""},
      {"2026-04-15T12:00:00+02:00", "2026-04-15T16:45:01Z", "ExpirationDateTime out of bounds"},
      {"2026-04-15T12:00:00+02:00", "2026-04-14T11:59:00+02:00", "ExpirationDateTime out of bounds"},
      {"12:00:00+02:00", "12:00:00", "ExpirationDateTime out of bounds"},
      {"PT15M", "PT30M", "ISP duration rejected"},
      {"PT15M", "P15M", "ISP duration rejected"},
      {"Amsterdam", "London", "TimeZone rejected"},
      {"Amsterdam", "Atlantis", "TimeZone rejected"},
      {"Period=\"2026-04-15", "Period=\"2026-04-13",
       "Period out of bounds; ExpirationDateTime out of bounds"},
      {"Start=\"75\"", "Start=\"74\"", "ISP conflict"},
      {"Start=\"75\"", R"(Start="75" Duration="999999999999")", "ISPs out of bounds"},
      {"Requested", "Available", "Lacking Requested Disposition"},
      {"-200000", "1", "Requested Power discrepancy"},
      {"-9000", "50001", "Power discrepancy"}};
  for (const auto& [right, other, reason] : cases)
    EXPECT_EQ(joined(check_request(request_in(with(evening_cut(), right, other)), amsterdam(), eve())),
              reason)
        << other;
}

TEST(UftpRequest, BecomesRowsThatBoundTheChangeOnBothSides) {
  const FlexRequest request = request_in(evening_cut());
  const TimeGrid isps = amsterdam().isps_of(request.subject.day);
  std::vector<std::string> rows;
  for (const auto& [start, end, zone, need, kw] :
       asks_for(wanted_by(request, isps, eve()), request, isps, eve()))
    rows.push_back(
        fmt::format("{} {} {} {:g}", isps.zone().format(start), (end - start) / 1min, name_of(need), kw));
  EXPECT_THAT(
      rows,
      ElementsAre("2026-04-15T18:00+02:00 30 reduce 200", "2026-04-15T18:30+02:00 15 limit_increase 50",
                  "2026-04-15T18:00+02:00 30 limit_reduce 500", "2026-04-15T18:30+02:00 15 limit_reduce 9"));
  EXPECT_EQ(wanted_by(request, isps, utc("2026-04-15", 16h)), (Profile{{74, -200'000}}));
  const auto wanted = [&](Watts least, Watts most) {
    return wanted_by({request.subject, 1, {}, "", {{{5, 1}, true, least, most}}}, isps, eve());
  };
  EXPECT_EQ(wanted(-700, 0), (Profile{{5, -700}}));
  EXPECT_EQ(wanted(0, 700), (Profile{{5, 700}}));
  EXPECT_EQ(wanted(300, 700), (Profile{{5, 300}}));
  EXPECT_THAT(wanted(0, 0), IsEmpty());
}

TEST(UftpOffer, HoldsOnlyWhatEveryPeriodOfAnIspHolds) {
  const TimeGrid isps = amsterdam().isps_of(day("2026-04-15"));
  const TimeGrid fine(isps.zone(), isps.start_of(0), 5min, 10);
  const std::vector<double> kw{-3, -2.0007, -4, -9, -9, -9, -1, 1, -1, -5};
  EXPECT_EQ(held_of({{1, -5000}, {2, -5000}, {3, -5000}, {4, -5000}}, kw, fine, isps),
            (Profile{{1, -2000}, {2, -5000}}));
  EXPECT_EQ(means_of(kw, fine, isps), (Profile{{1, -3000}, {2, -9000}, {3, -333}}));
  const TimeGrid coarse(isps.zone(), isps.start_of(2), 30min, 2);
  EXPECT_EQ(means_of(std::vector<double>{NAN, 2}, coarse, isps), (Profile{{5, 2000}, {6, 2000}}));
}

/// The specification's example: 2 MW off a baseline of 10, at 7 for a MW, and 11 for each that is missing.
Sale example_sale(Watts measured) {
  const Subject subject{15min, "Europe/Amsterdam", day("2026-04-15"), std::string(point)};
  return {"A1",
          {subject, utc("2026-04-15", 15h), "", "", "", {140'000}, "EUR", {{73, -2'000'000}}},
          {{73, 10'000'000}},
          {{73, measured}}};
}
constexpr SettlementTerms example_terms{11 / 250.0, 0.05};

FlexSettlement settlement_of(Watts actual, Watts delivered, Watts deficiency, Money net) {
  const Money price{140'000};
  return {day("2026-04-01"),
          day("2026-04-30"),
          "EUR",
          {{"A1",
            day("2026-04-15"),
            std::string(point),
            price,
            price - net,
            net,
            {{{73, 1}, 10'000'000, -2'000'000, actual, delivered, deficiency}}}}};
}

Response judged(const FlexSettlement& settlement, const Sale& sale) {
  return judge(settlement, {&sale, 1}, amsterdam(), example_terms, utc("2026-05-02", 0h));
}

TEST(UftpOrder, MustRepeatTheOffer) {
  const FlexOffer offer = example_sale(0).offer;
  const auto reasons = [&](auto change, Instant now = eve()) {
    FlexOrder order{offer.subject, "", "", "A1", "1", offer.price, "EUR", 100, {{{73, 1}, -2'000'000}}};
    change(order);
    return joined(check_order(order, offer, amsterdam(), now));
  };
  EXPECT_EQ(reasons([](FlexOrder&) {}, offer.expires), "");
  EXPECT_EQ(reasons([](FlexOrder&) {}, offer.expires + 1s), "Reference message expired");
  EXPECT_EQ(reasons([](FlexOrder& order) { --order.price.units; }), "Price mismatch");
  EXPECT_EQ(reasons([](FlexOrder& order) { order.currency = "GBP"; }), "Price mismatch");
  EXPECT_EQ(reasons([](FlexOrder& order) { ++order.powers[0].watts; }), "Power mismatch");
  EXPECT_EQ(reasons([](FlexOrder& order) { ++order.powers[0].isps.count; }), "ISP mismatch");
  EXPECT_EQ(reasons([](FlexOrder& order) { order.powers.clear(); }), "ISP mismatch");
  EXPECT_EQ(reasons([](FlexOrder& order) { order.subject.day += Days(1); }), "Reference Period mismatch");
  EXPECT_THAT(reasons([](FlexOrder& order) { order.activation_percent = 80; }),
              HasSubstr("ActivationFactor"));
}

TEST(UftpSettlement, AcceptsEachRowOfTheSpecificationsTable) {
  for (const auto& [actual, delivered, deficiency, net] :
       {std::array<Watts, 4>{7, 2, 0, 14}, {8, 2, 0, 14}, {9, 1, 1, -4}, {10, 0, 2, -22}, {11, 0, 3, -33}}) {
    const Sale sale = example_sale((actual - 10) * million);
    EXPECT_EQ(net_for(sale, sale.measured, amsterdam(), example_terms).units, net * 10'000);
    for (const int sign : {1, -1}) {
      const Response response = judged(settlement_of(actual * million, sign * delivered * million,
                                                     sign * deficiency * million, {net * 10'000}),
                                       sale);
      EXPECT_TRUE(response.accepted);
      EXPECT_EQ(response.verdicts.at(0).dispute, "") << actual;
    }
  }
}

TEST(UftpSettlement, DisputesWhatDiffersFromOurOwn) {
  const auto dispute = [](auto change, const Sale& sale = example_sale(-million)) {
    FlexSettlement settlement = settlement_of(9 * million, million, million, {-40'000});
    change(settlement.items[0]);
    return judged(settlement, sale).verdicts.at(0).dispute;
  };
  const auto same = [](auto&) {};
  EXPECT_EQ(dispute(same, example_sale(-1'100'000)), "");
  EXPECT_THAT(dispute(same, example_sale(-1'101'000)), HasSubstr("We measured 275.250 kWh"));
  EXPECT_THAT(dispute(same, example_sale(-2 * million)), HasSubstr("NetSettlement 14.0000"));
  Sale unmeasured = example_sale(0);
  unmeasured.measured.clear();
  EXPECT_THAT(dispute(same, unmeasured), HasSubstr("no measurement"));
  EXPECT_THAT(dispute([](auto& item) { item.penalty += {200}, item.net += {-200}; }),
              HasSubstr("should be -4.0000"));
  EXPECT_THAT(dispute([](auto& item) { item.penalty += {1}; }), HasSubstr("Price less Penalty"));
  EXPECT_THAT(dispute([](auto& item) { --item.lines[0].baseline; }), HasSubstr("BaselinePower"));
  EXPECT_THAT(dispute([](auto& item) { item.lines[0].deficiency *= 2; }), HasSubstr("does not follow"));
  EXPECT_THAT(dispute([](auto& item) { item.lines[0].isps.start = 72; }), HasSubstr("ISP mismatch"));
}

TEST(UftpSettlement, IsRejectedWhereAnOrderIsMissingOrTheMonthIsNotOver) {
  FlexSettlement settlement = settlement_of(8 * million, 2 * million, 0, {140'000});
  settlement.items[0].order = "B2";
  EXPECT_EQ(judged(settlement, example_sale(0)).reason, "Missing Settlement Items");
  settlement.items.push_back(settlement_of(8 * million, 2 * million, 0, {140'000}).items[0]);
  EXPECT_EQ(judged(settlement, example_sale(-2 * million)).verdicts.at(0).dispute, "Unknown OrderReference");
  settlement.last_day = day("2026-05-31");
  const Response response = judged(settlement, example_sale(0));
  EXPECT_FALSE(response.accepted);
  EXPECT_EQ(response.reason, "PeriodEnd rejected");
  EXPECT_EQ(response.verdicts.size(), 2U);
}

}  // namespace
}  // namespace flexor::protocol::uftp
