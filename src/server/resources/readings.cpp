#include "runtime/readings.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/text.hpp"
#include "meter/read.hpp"
#include "runtime/excerpts.hpp"
#include "server/route.hpp"

namespace flexor::server {
namespace {

using enum Type;

const auto qualities = std::span(meter::quality_names).first(3);
const Shape new_reading{
    "NewReading",
    {{"site", text, "The site, or the device that the meter measures"},
     {"time", time, "The start of its interval"},
     {"kw", number, "The mean net use; feeding in is negative"},
     Field{"minutes", number, "Its length; by default the portfolio's step"}.or_none().within(1.0 / 60, 1500),
     Field{"quality"}.one_of(qualities).or_none()}};
const Shape batch{
    "Batch", {{"id", integer}, {"readings", integer}, {"meters", integer}, Field{"warnings", list}.of(text)}};
const Shape reading{
    "Reading",
    {{"time", time, "", "own.at"},
     {"minutes", number, "", "own.seconds / 60.0"},
     {"kw", number},
     Field{"quality", text, "",
           "CASE own.quality WHEN 0 THEN 'measured' WHEN 1 THEN 'estimated' ELSE 'filled' END"}
         .one_of(qualities),
     {"source", text, "", "b.source"},
     {"arrived_at", time, "", "b.arrived_at"}},
    "readings own JOIN batches b ON b.id = own.batch",
    "own.at"};

runtime::Batch batch_of(const Json& rows, Minutes step) {
  runtime::Batch own;
  std::map<std::string, Instant> times;
  for (const Json& row : rows) {
    const auto [known, is_new] = times.try_emplace(row["time"]);
    if (is_new) known->second = time_of(fmt::format("item {}", own.size + 1), row["time"]);
    const auto quality = std::ranges::find(qualities, row.value("quality", "measured")) - qualities.begin();
    own.add(
        trimmed(row["site"].get_ref<const std::string&>()),
        {known->second,
         static_cast<std::int32_t>(std::lround(60 * row.value("minutes", static_cast<double>(step.count())))),
         static_cast<meter::Quality>(quality), row["kw"]});
  }
  return own;
}

runtime::Batch batch_of(Call& call, const TimeZone& zone, Diagnostics& diagnostics) {
  const meter::Options options =
      meter::parse_flags({call.query.value("timezone", zone.name()), call.query.value("unit", ""),
                          call.query.value("stamp", ""), call.query.value("site", "")},
                         {});
  std::vector<io::Document> files;
  if (call.media_type == "multipart/form-data") {
    for (auto& [name, bytes] : parse_form(call.request.header("content-type"), call.bytes).files)
      files.push_back({name, std::move(bytes)});
  } else {
    files.push_back({"readings", std::move(call.bytes)});
  }
  runtime::Batch own;
  try {
    own.add(meter::read_readings(
        files.size(), [&](std::size_t n) { return io::unpacked(std::move(files[n])); }, options,
        diagnostics));
  } catch (const InputError& error) {
    // The reader has used the files up, but a form is still there.
    if (call.media_type != "multipart/form-data") throw;
    Form form = parse_form(call.request.header("content-type"), call.bytes);
    throw runtime::FaultyUpload(error, [&](const std::string& name) {
      return io::unpacked({name, form.files[name]});
    });
  }
  // A file without a column for the site is named as its site, and a body has no name.
  if (call.media_type != "multipart/form-data" && options.site.empty() && own.meters.find("readings"))
    throw InputError({"readings"}, "nothing says which site they are of", "Add a column site, or ?site=NAME");
  return own;
}

/// A slip in a name would leave a member unpaid. A device's meter is pointed out too, but only once.
void warn_of_strangers(Connection& db, Id portfolio, Id newest_known, const runtime::Batch& own,
                       Diagnostics& diagnostics) {
  std::vector<std::string> names;
  db.each(
      "SELECT name FROM meters own WHERE id > ? AND portfolio = ? AND NOT EXISTS "
      "(SELECT 1 FROM members m WHERE m.portfolio = own.portfolio AND m.site = own.name) ORDER BY id",
      {newest_known, portfolio}, [&](const store::Row& row) {
        if (own.meters.find(row.cells[0].text())) names.push_back(row.cells[0].text());
      });
  if (names.empty()) return;
  diagnostics.warn({"readings"},
                   fmt::format("the portfolio has no site for {}, such as {}",
                               counted(names.size(), "new meter"), in_quotes(names.front())),
                   "Check the names, unless they are those of devices");
}

Response add_readings(Call& call) {
  if (call.user.portfolio && call.user.portfolio != call.id())
    throw Problem(404, "There is no such portfolio.");
  const runtime::Version version =
      call.read([&](Connection& db) { return runtime::current_version(db, call.id()); });
  Diagnostics diagnostics;
  runtime::Batch own =
      call.body.is_null() ? batch_of(call, version.zone, diagnostics) : batch_of(call.body, version.step);
  const Instant soon = call.service.clock.now() + version.step;
  if (std::ranges::any_of(own.readings, [&](const auto& each) { return each.back().start > soon; }))
    diagnostics.warn({"readings"}, "some are of a time that is still to come", "Check their time zone");
  return call.write([&](const Act& act) {
    const Id newest = act.db.value("SELECT MAX(id) FROM meters").integer();
    const Id id = ingest(act, call.id(), call.query.value("source", call.user.name), own);
    warn_of_strangers(act.db, call.id(), newest, own, diagnostics);
    Json warnings = Json::array();
    for (const Diagnostic& warning : diagnostics.all()) warnings.push_back(to_text(warning));
    return Json{{"id", id}, {"readings", own.size}, {"meters", own.meters.size()}, {"warnings", warnings}};
  });
}

Response list_readings(Call& call) {
  const Instant as_of = maybe_time(call.query, "as_of").value_or(Instant::max());
  Filter filter("own.meter = (SELECT id FROM meters WHERE portfolio = ? AND name = ?)",
                {call.id(), call.query["site"].get<std::string>()});
  filter.add(
      "own.batch = (SELECT MAX(r.batch) FROM readings r JOIN batches c ON c.id = r.batch "
      "WHERE r.meter = own.meter AND r.at = own.at AND c.arrived_at <= ?)",
      {as_of});
  if (const auto from = maybe_time(call.query, "from")) filter.add("own.at >= ?", {*from});
  if (const auto to = maybe_time(call.query, "to")) filter.add("own.at < ?", {*to});
  return call.list(filter, Order::oldest_first, "portfolios");
}

}  // namespace

void add_reading_routes(Routes& routes) {
  routes.insert(
      routes.end(),
      {{.method = "POST",
        .path = "/portfolios/{id}/readings",
        .summary = "Add readings, as JSON or as any file that `flexor meter` takes",
        .roles = {Role::operates, Role::meters},
        .query = {Field{"source", text, "Where they come from; by default the user"}.or_none(),
                  Field{"timezone", text, "Of times without an offset; by default the portfolio's"}.or_none(),
                  Field{"unit", text, "Where the file does not say"}.or_none(),
                  Field{"stamp", text, "What a row's time marks"}.one_of(meter::stamp_names).or_none(),
                  Field{"site", text, "Of a file that has no column for it"}.or_none()},
        .takes = &new_reading,
        .takes_list = true,
        .also_takes = {"*/*"},
        .is_upload = true,
        .status = 201,
        .gives = &batch,
        .handle = add_readings},
       {.method = "GET",
        .path = "/portfolios/{id}/readings",
        .summary = "A meter's latest reading for each time",
        .roles = staff,
        .query = {{"site", text, "The meter's name"},
                  Field{"from", time}.or_none(),
                  Field{"to", time}.or_none(),
                  Field{"as_of", time, "Only what had arrived by then"}.or_none()},
        .gives = &reading,
        .lists = true,
        .handle = list_readings}});
}

}  // namespace flexor::server
