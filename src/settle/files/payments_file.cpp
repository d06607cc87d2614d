#include "settle/files/payments_file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/rounding.hpp"
#include "core/text.hpp"
#include "io/record.hpp"
#include "settle/files/summary_file.hpp"
#include "trust/history_file.hpp"

namespace flexor::settle {
namespace {

using io::Column;

constexpr Column site{"site", "", true}, delivered{"delivered_kwh"}, amount{"amount"}, status{"status"},
    requested{"requested_kwh"};
constexpr Column rebound{"rebound_kwh"}, total{"total", "", true}, paid_before{"paid_before"},
    statement{"statement"};

const io::TableSpec& payments_spec() {
  static const io::TableSpec spec{
      "payments",
      "",
      {&site, &delivered, &amount, &status, &requested, &rebound, &total, &paid_before, &statement}};
  return spec;
}

constexpr std::string_view as_written = "Give the folder as `flexor settle` wrote it";

}  // namespace

void write_payments(io::OutputFolder& folder, const Settlement& settlement,
                    std::span<const std::string> statements) {
  io::CsvText header;
  for (const Column* column : payments_spec().columns) header.word(column->name);
  header.end_row();
  const Currency& currency = settlement.currency;
  const MemberDelivery not_called{Status::not_called};
  folder.write_table(
      "payments.csv", header, settlement.accounts.size(), [&](std::size_t n, io::CsvText& csv) {
        const Account& account = settlement.accounts[n];
        const MemberDelivery& member =
            n < settlement.delivery.members.size() ? settlement.delivery.members[n] : not_called;
        csv.text(account.site)
            .number_or_blank(member.measured() ? from_millionths(member.delivered_kwh) : NAN);
        csv.word(currency.digits(account.due())).word(name_of(account.status));
        csv.number(from_millionths(member.requested_kwh)).number_or_blank(rounded(member.rebound_kwh, 6));
        csv.word(currency.digits(account.bill.total)).word(currency.digits(account.paid_before));
        csv.word(statements.empty() ? "" : statements[n]).end_row();
      });
}

EarlierFolder read_previous(const std::filesystem::path& folder, const Event& event, int decimals,
                            Diagnostics& diagnostics) {
  std::map<std::string, std::string> summary = read_summary(folder, "paid_before", "settle");
  if (summary["event"] != event.id) {
    throw InputError(
        {"--previous"},
        fmt::format("it settled the event {}, and this is {}", in_quotes(summary["event"]),
                    in_quotes(event.id)),
        "It is for settling one event again. For the next event, give its history.csv as --history");
  }
  if (summary["currency"] != event.currency || summary["decimals"] != std::to_string(decimals)) {
    throw InputError({"--previous"},
                     fmt::format("it was paid in {} with {} decimals", in_quotes(summary["currency"]),
                                 printable(summary["decimals"])),
                     "Settle again in the same currency, and with the same decimals in settle.toml");
  }
  const Currency currency{event.currency, decimals};
  if (!scheme_named(summary["scheme"]))
    throw InputError({(folder / "summary.json").string()}, "its scheme is not known",
                     std::string(as_written));
  EarlierFolder earlier{.scheme = summary["scheme"],
                        .baseline_asked = summary["baseline_asked"],
                        .baseline = summary["baseline"]};
  Money sum;
  io::read_records({folder / "payments.csv"}, payments_spec(), {}, diagnostics, [&](const io::Record& row) {
    std::string digits(row.text(total));
    std::replace(digits.begin(), digits.end(), ',', '.');  // the sum below would show a misreading
    const std::optional<Money> paid = currency.parse(digits);
    if (!paid)
      return row.error(total, fmt::format("{} is no amount", in_quotes(row.text(total))),
                       std::string(as_written));
    if (!earlier.previous.sites.emplace(row.text(site), Previous::Paid{*paid}).second)
      row.error(site, "the site is there twice", std::string(as_written));
    sum += *paid;
  });
  earlier.history = trust::read_history(folder / "history.csv", event.grid.zone(), {}, diagnostics);
  if (currency.parse(summary["total"]) != sum ||
      summary["accounts"] != std::to_string(earlier.previous.sites.size()))
    throw InputError({(folder / "payments.csv").string()}, "its rows do not add up to what summary.json says",
                     std::string(as_written));
  const auto own = earlier.history.events.find(event.id);
  std::size_t results = 0;
  for (const trust::Result& result : earlier.history.results) {
    const auto paid = result.event == own ? earlier.previous.sites.find(earlier.history.sites[result.site])
                                          : earlier.previous.sites.end();
    if (paid == earlier.previous.sites.end()) continue;
    paid->second.result = result;
    ++results;
  }
  if (summary["rated"] != std::to_string(results))
    throw InputError({folder.string()}, "its payments.csv and history.csv do not name the same sites",
                     std::string(as_written));
  return earlier;
}

void warn_of_replacing(const std::filesystem::path& folder, const Event& event, Diagnostics& diagnostics) {
  std::map<std::string, std::string> summary = summary_fields(folder);
  if (summary["event"] != event.id || !summary.contains("paid_before")) return;
  diagnostics.warn(
      {folder.string()},
      fmt::format("this replaces a settlement of the same event, for {}, and its amounts are in full",
                  printable(trimmed(summary["total"] + " " + summary["currency"]))),
      "Pay only one of them. Once one is paid, give it as --previous, with another --out");
}

}  // namespace flexor::settle
