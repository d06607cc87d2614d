#include "runtime/portfolios.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "io/source.hpp"
#include "portfolio/read/calendar.hpp"
#include "portfolio/read/read.hpp"
#include "runtime/excerpts.hpp"
#include "runtime/signals.hpp"
#include "settle/files/agreement.hpp"

namespace flexor::runtime {
namespace {

std::string workbook_among(const Files& files) {
  const std::string name = files.size() == 1 ? files.begin()->first : "";
  return lower_case(name).ends_with(".xlsx") || lower_case(name).ends_with(".xlsm") ? name : "";
}

/// Those of the current version whose tables are not uploaded again, under whatever ending.
Stowed kept_files(Connection& db, const Version& current, const Files& files) {
  Stowed kept = files_in(db, current.folder);
  const auto table_of = [](const std::string& name) { return lower_case(io::table_name_of(name)); };
  std::erase_if(kept, [&](const auto& old) {
    // An old request would be checked against the new series.
    return table_of(old.first) == "request" || std::ranges::any_of(files, [&](const auto& file) {
             return table_of(file.first) == table_of(old.first);
           });
  });
  return kept;
}

/// Here requests come on their own.
bool is_about_the_request(const Diagnostic& diagnostic) {
  return diagnostic.severity == Severity::warning && (io::table_name_of(diagnostic.place.file) == "request" ||
                                                      diagnostic.message.starts_with("there is no request"));
}

void read_into(Upload& upload, const Scratch& scratch) {
  const std::filesystem::path path =
      upload.version.workbook.empty() ? scratch.path() : scratch.path() / upload.version.workbook;
  Diagnostics diagnostics;
  const portfolio::Portfolio read = portfolio::read_portfolio(path, {.request_optional = true}, diagnostics);
  settle::read_agreement(path, {}, diagnostics);
  upload.version.zone = read.settings.zone;
  upload.version.currency = read.settings.currency;
  upload.version.step = read.settings.step;
  for (const std::string_view zone : read.zones.names.all()) {
    if (!zone.empty()) upload.version.zones.emplace_back(zone);
  }
  upload.devices = read.device_ids.size();
  for (std::size_t n = 0; n < read.sites.size(); ++n)
    upload.sites.emplace_back(read.site_names[n], read.zones.names[read.sites[n].zone]);
  for (const Diagnostic& warning : diagnostics.all()) {
    if (is_about_the_request(warning)) continue;
    const std::string text = to_text(scratch.plain(warning));
    if (std::ranges::count(upload.warnings, text) == 0) upload.warnings.push_back(text);
  }
}

void list_members(Connection& db, Id portfolio, const Upload& upload) {
  std::map<std::string, Row, std::less<>> known;
  db.each("SELECT id, site, zone, listed FROM members WHERE portfolio = ?", {portfolio},
          [&](const Row& row) { known.emplace(row["site"].text(), row); });
  std::vector<std::size_t> newcomers;
  for (std::size_t n = 0; n < upload.sites.size(); ++n) {
    const auto& [site, zone] = upload.sites[n];
    const auto member = known.extract(site);
    if (!member) {
      newcomers.push_back(n);
    } else if (const Row& row = member.mapped(); row["zone"].text() != zone || row["listed"].integer() == 0) {
      db.update("members", row["id"].integer(), {{"zone", zone}, {"listed", true}});
    }
  }
  for (const auto& [site, row] : known) {
    if (row["listed"].integer() == 1) db.update("members", row["id"].integer(), {{"listed", false}});
  }
  auto next = newcomers.begin();
  db.load("members", {"portfolio", "site", "zone"}, [&](store::Values& row) {
    if (next == newcomers.end()) return false;
    row = {portfolio, upload.sites[*next].first, upload.sites[*next].second};
    ++next;
    return true;
  });
}

void check_name_is_free(Connection& db, const std::string& name, Id own) {
  db.lock("portfolio names");
  if (db.row("SELECT 1 FROM portfolios WHERE name = ? AND id <> ?", {name, own}))
    refuse(fmt::format("There is a portfolio {} already. Add a version to it, or choose another name.",
                       in_quotes(name)));
}

Id next_choice(Connection& db, Id portfolio) {
  return db.value("SELECT MAX(choice) FROM members WHERE portfolio = ? AND choice > 0", {portfolio})
             .integer() +
         1;
}

}  // namespace

std::string Version::unpack(Connection& db, const Scratch& scratch) const {
  runtime::unpack(db, folder, scratch, "portfolio");
  return workbook.empty() ? "portfolio" : "portfolio/" + workbook;
}

Version version_of(Connection& db, Id version) {
  const Row row = found(db.row("SELECT * FROM versions WHERE id = ?", {version}), "version");
  return {version,
          row["portfolio"].integer(),
          row["folder"].integer(),
          row["workbook"].text(),
          TimeZone::find(row["timezone"].text()).value(),
          row["currency"].text(),
          Minutes(row["step_minutes"].integer()),
          Json::parse(row["zones"].text()).get<std::vector<std::string>>()};
}

Version current_version(Connection& db, Id portfolio) {
  const Row row = found(db.row("SELECT version FROM portfolios WHERE id = ?", {portfolio}), "portfolio");
  return version_of(db, row["version"].integer());
}

void lock_portfolio(Connection& db, Id portfolio) { db.lock(fmt::format("portfolio {}", portfolio)); }

Upload check_upload(Service& service, const Files& files, std::optional<Id> onto) {
  if (files.empty())
    throw InputError({"files"}, "there are none", "Send the portfolio's tables, or its workbook");
  const Scratch scratch;
  Upload upload;
  upload.version.workbook = workbook_among(files);
  for (const auto& [name, bytes] : files) {
    check_file_name(name);
    if (name.find('/') != std::string::npos)
      throw InputError({name}, "a portfolio has no folders in it", "Send the file under its own name");
  }
  if (onto) {
    service.database.read([&](Connection& db) {
      const Version current = current_version(db, *onto);
      // A workbook is a whole portfolio, unless it is named as one of the tables.
      const Stowed kept = kept_files(db, current, files);
      if (!current.workbook.empty() ||
          (!upload.version.workbook.empty() && kept.size() == kept_files(db, current, {}).size()))
        return;
      upload = {.based_on = current.id, .files = kept};
      for (const auto& [name, content] : kept)
        scratch.append(name, file_in(db, current.folder, name).value());
    });
  }
  for (const auto& [name, bytes] : files) scratch.append(name, bytes);
  try {
    read_into(upload, scratch);
  } catch (const InputError& error) {
    std::vector<Diagnostic> faults(error.diagnostics().begin(), error.diagnostics().end());
    std::erase_if(faults, is_about_the_request);
    throw FaultyUpload(scratch.plain(InputError(std::move(faults))),
                       [&](const std::string& name) { return io::load_document(scratch.path() / name); });
  }
  for (const auto& [name, bytes] : files) {
    if (const std::string table = lower_case(io::table_name_of(name));
        table == "request" || table == "readings")
      upload.warnings.push_back(to_text({Severity::warning,
                                         {name},
                                         "the service does not take this from a portfolio",
                                         "Send it on its own"}));
  }
  upload.files.merge(stow(service.database, files));
  return upload;
}

Id add_portfolio(const Act& act, const std::string& name, const Upload& upload) {
  check_name_is_free(act.db, name, 0);
  const Id portfolio = act.db.insert("portfolios", {{"name", name}, {"created_at", act.now}});
  add_version(act, portfolio, upload);
  return portfolio;
}

void add_version(const Act& act, Id portfolio, const Upload& upload) {
  Connection& db = act.db;
  lock_portfolio(db, portfolio);
  const Row own = found(db.row("SELECT version FROM portfolios WHERE id = ?", {portfolio}), "portfolio");
  if (upload.based_on && upload.based_on != own["version"].maybe_id())
    refuse("Another version was added meanwhile. Send the files again.");
  const Id number =
      db.value("SELECT MAX(number) FROM versions WHERE portfolio = ?", {portfolio}).integer() + 1;
  const Id version = db.insert("versions", {{"portfolio", portfolio},
                                            {"number", number},
                                            {"folder", make_folder(act, upload.files)},
                                            {"workbook", upload.version.workbook},
                                            {"timezone", upload.version.zone.name()},
                                            {"currency", upload.version.currency},
                                            {"step_minutes", upload.version.step.count()},
                                            {"devices", upload.devices},
                                            {"sites", upload.sites.size()},
                                            {"zones", dumped(upload.version.zones)},
                                            {"warnings", dumped(upload.warnings)},
                                            {"created_by", act.actor},
                                            {"created_at", act.now}});
  db.update("portfolios", portfolio, {{"version", version}});
  list_members(db, portfolio, upload);
  act.audit("uploaded", "portfolio", portfolio, fmt::format("version {}", number));
  release_unlisted(act, portfolio);
}

void change_portfolio(const Act& act, Id portfolio, const std::optional<std::string>& name,
                      std::optional<double> price_ceiling) {
  current_version(act.db, portfolio);
  if (name) {
    check_name_is_free(act.db, *name, portfolio);
    act.db.update("portfolios", portfolio, {{"name", *name}});
    act.audit("renamed", "portfolio", portfolio, *name);
  }
  if (!price_ceiling) return;
  lock_portfolio(act.db, portfolio);
  act.db.update("portfolios", portfolio, {{"price_ceiling", *price_ceiling}});
  act.db.run("UPDATE members SET price_factor = ?, choice = ? WHERE portfolio = ? AND price_factor > ?",
             {*price_ceiling, next_choice(act.db, portfolio), portfolio, *price_ceiling});
  act.audit("set the price ceiling", "portfolio", portfolio, fmt::format("{}", *price_ceiling));
}

void choose(const Act& act, Id member, const Choice& choice) {
  Connection& db = act.db;
  const Id portfolio =
      found(db.row("SELECT portfolio FROM members WHERE id = ?", {member}), "member").cells[0].integer();
  lock_portfolio(db, portfolio);
  const Row before = db.row("SELECT * FROM members WHERE id = ?", {member}).value();
  const std::string available(trimmed(choice.available.value_or(before["available"].text())));
  const double factor = choice.price_factor.value_or(before["price_factor"].number());
  const bool paused = choice.paused.value_or(before["paused"].integer() == 1);
  if (!available.empty() &&
      !portfolio::open_periods(available, TimeGrid(TimeZone(), Instant(), Minutes(60), 24))) {
    throw InputError({"available"}, fmt::format("{} cannot be read as hours", in_quotes(available)),
                     "Write windows such as \"weekdays 07:00-19:00|weekend\", or leave it empty for always");
  }
  const double ceiling = db.value("SELECT price_ceiling FROM portfolios WHERE id = ?", {portfolio}).number();
  if (factor > ceiling)
    throw InputError({"price_factor"}, fmt::format("the operator's ceiling is {}", ceiling),
                     "Ask at most that");
  if (available == before["available"].text() && factor == before["price_factor"].number() &&
      paused == (before["paused"].integer() == 1))
    return;
  db.update("members", member,
            {{"available", available},
             {"price_factor", factor},
             {"paused", paused},
             {"choice", next_choice(db, portfolio)}});
  act.audit("chose", "member", member,
            fmt::format("{}, at {} times the price{}", available.empty() ? "always" : available, factor,
                        paused ? ", paused" : ""));
}

std::map<std::string, Id, std::less<>> members_of(Connection& db, Id portfolio) {
  std::map<std::string, Id, std::less<>> members;
  db.each("SELECT site, id FROM members WHERE portfolio = ?", {portfolio},
          [&](const Row& row) { members.emplace(row.cells[0].text(), row.cells[1].integer()); });
  return members;
}

}  // namespace flexor::runtime
