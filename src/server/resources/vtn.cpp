// OpenADR 3.1 for members' VENs. Its own specification describes these routes, and they have their own
// tokens.

#include <fmt/format.h>

#include <algorithm>
#include <charconv>

#include "core/text.hpp"
#include "protocol/base64.hpp"
#include "protocol/openadr/vtn.hpp"
#include "protocol/openadr/wire.hpp"
#include "runtime/openadr/vens.hpp"
#include "runtime/secrets.hpp"
#include "server/route.hpp"

namespace flexor::server {
namespace {

namespace adr = protocol::openadr;
using runtime::Ven;
using Texts = std::vector<std::string>;

constexpr std::string_view base = "/openadr3";

Response json_response(int status, std::string body) { return {status, "application/json", std::move(body)}; }

/// A list's query, in which a name may come several times.
class Query {
 public:
  explicit Query(std::string_view target) {
    target.remove_prefix(std::min(target.size(), target.find('?')));
    while (!target.empty()) {
      const std::size_t end = std::min(target.size(), target.find('&', 1));
      for (auto& [name, value] : fields_of(target.substr(1, end - 1)))
        values_[name].push_back(std::move(value));
      target.remove_prefix(end);
    }
  }

  /// Whether it names none, or one of these.
  bool allows(const std::string& name, const Texts& own) const {
    const auto given = values_.find(name);
    return given == values_.end() || std::ranges::find_first_of(given->second, own) != given->second.end();
  }

  bool wants_active() const {
    const bool yes = !allows("active", {"false", "False"});
    if (yes && !allows("active", {"true", "True"})) throw Problem(400, "active is true or false.");
    return yes;
  }

  /// The part of them that `skip` and `limit` choose.
  template <class Item, class Write>
  std::string page_of(const std::vector<Item>& items, const Write& write) const {
    const std::size_t skip = count("skip", 0, INT32_MAX),
                      limit = count("limit", adr::page_size, adr::page_size);
    Texts texts;
    for (std::size_t n = skip; n < std::min(items.size(), skip + limit); ++n)
      texts.push_back(write(items[n]));
    return fmt::format("[{}]", fmt::join(texts, ","));
  }

 private:
  std::size_t count(const std::string& name, std::size_t usual, std::size_t most) const {
    if (!values_.contains(name)) return usual;
    const std::string& text = values_.at(name).back();
    std::size_t value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() || value > most)
      throw Problem(400, fmt::format("{} is a whole number from 0 to {}.", name, most));
    return value;
  }

  std::map<std::string, Texts> values_;
};

/// An object that a VEN may see, with what a query can ask of it.
struct Shown {
  std::string id;
  std::map<std::string, Texts> marks;
  std::function<std::string()> text;
};
using Shelf = std::vector<Shown> (*)(const Call&, Connection&, const Ven&);

std::vector<Shown> programs(const Call& /*call*/, Connection& /*db*/, const Ven& ven) {
  const std::string id(adr::signals_program);
  return {{id, {{"targets", {ven.site}}}, [id, &ven] {
             return adr::write_program({id, ven.created, ven.created}, "Flexor signals",
                                       adr::signal_descriptors());
           }}};
}

std::vector<Shown> events(const Call& call, Connection& db, const Ven& ven) {
  const Instant since = Query(call.request.target).wants_active() ? call.service.clock.now() : Instant();
  std::vector<Shown> all;
  for (const store::Row& row :
       db.rows("SELECT id, device FROM notices WHERE member = ? AND ends_at > ? ORDER BY id",
               {ven.member, since})) {
    const std::string id = std::to_string(row["id"].integer());
    all.push_back({id,
                   {{"programID", {std::string(adr::signals_program)}},
                    {"targets", {runtime::target_of(row["device"].text()), ven.site}}},
                   [id, &db, &ven] { return adr::write_event(event_for(ven, notice_of(db, ven, id))); }});
  }
  return all;
}

std::vector<Shown> reports(const Call& /*call*/, Connection& db, const Ven& ven) {
  std::vector<Shown> all;
  for (const store::Row& row :
       db.rows("SELECT id, notice, client_name FROM ven_reports WHERE ven = ? ORDER BY id", {ven.id})) {
    const std::string id = std::to_string(row["id"].integer());
    all.push_back({id,
                   {{"programID", {std::string(adr::signals_program)}},
                    {"eventID", {std::to_string(row["notice"].integer())}},
                    {"clientName", {row["client_name"].text()}}},
                   [id, &db, &ven] { return runtime::report_text(report_of(db, ven, id)); }});
  }
  return all;
}

/// A ven or a resource, whose name is its one target.
Shown party(const Ven& ven, const adr::Stamp& stamp, const std::string& name, bool is_resource) {
  const std::string client = runtime::client_id_of(ven.id),
                    name_key = is_resource ? "resourceName" : "venName";
  Json json{{"id", stamp.id},
            {"createdDateTime", rfc3339(stamp.created)},
            {"modificationDateTime", rfc3339(stamp.modified)},
            {"objectType", is_resource ? "RESOURCE" : "VEN"},
            {"clientID", client},
            {name_key, is_resource ? name : client},
            {"targets", Texts{name}}};
  if (is_resource) json["venID"] = client;
  return {stamp.id,
          {{"targets", {name}}, {"venID", {client}}, {name_key, {is_resource ? name : client}}},
          [text = runtime::dumped(json)] { return text; }};
}

std::vector<Shown> vens(const Call& /*call*/, Connection& /*db*/, const Ven& ven) {
  return {party(ven, {runtime::client_id_of(ven.id), ven.created, ven.created}, ven.site, false)};
}

std::vector<Shown> resources(const Call& /*call*/, Connection& db, const Ven& ven) {
  std::vector<Shown> all;
  for (const auto& [name, since] : resources_of(db, ven)) {
    const std::string id = runtime::hash_of(fmt::format("{} {}", ven.id, name)).substr(0, 24);
    all.push_back(party(ven, {id, since, since}, name, true));
  }
  return all;
}

std::vector<Shown> subscriptions(const Call& /*call*/, Connection& /*db*/, const Ven& /*ven*/) { return {}; }

Ven caller_of(const Call& call, Connection& db) {
  const std::string_view header = call.request.header("authorization");
  if (lower_case(header.substr(0, 7)) == "bearer ") {
    if (std::optional<Ven> ven = runtime::ven_with_token(db, trimmed(header.substr(7))))
      return std::move(*ven);
  }
  throw Problem(401, "Send a valid token from /auth/token.", {{"WWW-Authenticate", "Bearer"}});
}

/// The one that the path names, or else a page.
Response show(const Call& call, Shelf shelf) {
  return json_response(200, call.read([&](Connection& db) {
    const Ven ven = caller_of(call, db);
    std::vector<Shown> all = shelf(call, db, ven);
    if (const auto id = call.path.find("name"); id != call.path.end()) {
      const auto one = std::ranges::find(all, id->second, &Shown::id);
      if (one == all.end()) throw Problem(404, "There is no such object.");
      return one->text();
    }
    const Query query(call.request.target);
    std::erase_if(all, [&](const Shown& one) {
      return std::ranges::any_of(one.marks,
                                 [&](const auto& mark) { return !query.allows(mark.first, mark.second); });
    });
    return query.page_of(all, [](const Shown& one) { return one.text(); });
  }));
}

Response receive_report(Call& call) {
  const Ven ven = call.read([&](Connection& db) { return caller_of(call, db); });
  const auto id = call.path.find("name");
  try {
    const bool is_new = id == call.path.end();
    const store::Row report =
        take_report(call.service, ven, call.bytes, is_new ? std::nullopt : std::optional(id->second));
    return json_response(is_new ? 201 : 200, runtime::report_text(report));
  } catch (const InputError& error) {
    const Diagnostic& fault = error.diagnostics().front();
    throw Problem(400, fmt::format("In the report, {}. {}.", fault.message, fault.remedy));
  }
}

Response forbid(Call& call) {
  call.read([&](Connection& db) { caller_of(call, db); });
  throw Problem(
      403, "A VEN may send and correct reports. All else is set by the operator, and fetched by polling.");
}

Response show_token_url(Call& call) {
  const std::string url =
      fmt::format("{}://{}{}/auth/token", call.secure ? "https" : "http", call.request.header("host"), base);
  return json_response(200, runtime::dumped({{"tokenURL", url}}));
}

/// RFC 6749 has a client send its id and secret as HTTP Basic, and OpenADR in the form.
void add_basic_credentials(std::string_view header, std::map<std::string, std::string>& form) {
  if (lower_case(header.substr(0, 6)) != "basic ") return;
  const protocol::Bytes bytes = protocol::from_base64(header.substr(6)).value_or(protocol::Bytes());
  if (bytes.empty()) return;
  const std::string pair(bytes.begin(), bytes.end());
  form["client_id"] = decoded(pair.substr(0, pair.find(':')));
  form["client_secret"] = decoded(pair.substr(pair.find(':') + 1));
}

Response give_token(Call& call) {
  const auto error = [](int status, const char* word, const char* detail) {
    Response response =
        json_response(status, runtime::dumped({{"error", word}, {"error_description", detail}}));
    if (status == 401) response.headers.emplace_back("WWW-Authenticate", "Basic realm=\"openadr\"");
    return response;
  };
  std::map<std::string, std::string> form = fields_of(call.bytes);
  add_basic_credentials(call.request.header("authorization"), form);
  if (!form.contains("grant_type") || !form.contains("client_id") || !form.contains("client_secret"))
    return error(400, "invalid_request", "Send a form with grant_type, client_id and client_secret.");
  if (form["grant_type"] != "client_credentials")
    return error(400, "unsupported_grant_type", "The grant_type is client_credentials.");
  const std::optional<Id> ven = call.read(
      [&](Connection& db) { return runtime::ven_with_secret(db, form["client_id"], form["client_secret"]); });
  if (!ven) return error(401, "invalid_client", "The client_id or the client_secret is wrong.");
  const std::string token =
      call.service.database.write([&](Connection& db) { return runtime::issue_ven_token(db, *ven); });
  return json_response(200, runtime::dumped({{"access_token", token},
                                             {"token_type", "Bearer"},
                                             {"expires_in", runtime::ven_token_life.count()}}));
}

}  // namespace

void add_vtn_routes(Routes& routes) {
  const auto add = [&](std::string_view method, std::string_view path, std::function<Response(Call&)> handle,
                       std::size_t most_bytes = 1'000'000) {
    routes.push_back({.method = method,
                      .path = fmt::format("{}{}", base, path),
                      .most_bytes = most_bytes,
                      .outside_api = true,
                      .foreign = true,
                      .handle = std::move(handle)});
  };
  add("GET", "/auth/server", show_token_url);
  add("POST", "/auth/token", give_token, 16'000);
  add("POST", "/reports", receive_report);
  add("PUT", "/reports/{name}", receive_report);
  const std::map<std::string, Shelf> shelves{{"/programs", programs},   {"/events", events},
                                             {"/reports", reports},     {"/vens", vens},
                                             {"/resources", resources}, {"/subscriptions", subscriptions}};
  for (const auto& [path, shelf] : shelves) {
    for (const std::string& own : {path, path + "/{name}"}) {
      add("GET", own, [from = shelf](Call& call) { return show(call, from); });
      for (const std::string_view method : {"POST", "PUT", "DELETE"}) add(method, own, forbid);
    }
  }
}

}  // namespace flexor::server
