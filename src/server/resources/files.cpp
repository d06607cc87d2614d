#include "server/resources/files.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace flexor::server {
namespace {

const Shape file{"File", {{"name"}, {"size", Type::integer, "In bytes"}}, "files own"};

Id folder_named(const Call& call, Connection& db, std::string_view query) {
  store::Values numbers{call.id()};
  if (call.path.contains("number")) numbers.emplace_back(call.id("number"));
  const store::Row row = runtime::found(db.row(query, numbers), "thing");
  if (row.cells[0].is_null()) throw Problem(409, "It has no files, as its job has not ended well.");
  return row.cells[0].integer();
}

Response file_response(const std::string& name, std::string bytes, bool is_ours) {
  if (is_ours && name.ends_with(".html")) return page_response(std::move(bytes));
  const std::string type = !is_ours                  ? "application/octet-stream"
                           : name.ends_with(".json") ? "application/json"
                           : name.ends_with(".csv")  ? "text/csv; charset=utf-8"
                                                     : "text/plain; charset=utf-8";
  return {
      200,
      type,
      std::move(bytes),
      {{"Content-Disposition", "attachment"}, {"Content-Security-Policy", "sandbox; default-src 'none'"}}};
}

}  // namespace

Response page_response(std::string html) {
  return {200,
          "text/html; charset=utf-8",
          std::move(html),
          {{"Content-Security-Policy",
            "sandbox allow-scripts; default-src 'none'; script-src 'unsafe-inline'; style-src "
            "'unsafe-inline'; img-src data:; frame-ancestors 'self'"}}};
}

void add_file_routes(Routes& routes, const std::string& path, std::string_view folder, bool is_ours) {
  routes.push_back({.method = "GET",
                    .path = path + "/files",
                    .summary = "Its files",
                    .roles = staff,
                    .gives = &file,
                    .lists = true,
                    .handle = [folder](Call& call) {
                      const Id own =
                          call.read([&](Connection& db) { return folder_named(call, db, folder); });
                      return call.list({"own.folder = ?", {own}}, Order::oldest_first);
                    }});
  routes.push_back({.method = "GET",
                    .path = path + "/files/{name}",
                    .summary = "One of its files",
                    .roles = staff,
                    .gives_file = "*/*",
                    .handle = [folder, is_ours](Call& call) {
                      const std::string& name = call.path["name"];
                      std::optional<std::string> bytes = call.read([&](Connection& db) {
                        return runtime::file_in(db, folder_named(call, db, folder), name);
                      });
                      if (!bytes) throw Problem(404, "There is no such file.");
                      return file_response(name, std::move(*bytes), is_ours);
                    }});
}

runtime::Files uploaded_files(const Call& call, Json& fields) {
  runtime::Files files;
  if (call.body.is_null()) {
    Form form = parse_form(call.request.header("content-type"), call.bytes);
    fields = form.fields;
    files = std::move(form.files);
  } else {
    fields = Json::object();
    for (const auto& [name, value] : call.body.items()) {
      if (name != "files") fields[name] = value;
    }
    if (call.body.contains("files")) {
      for (const auto& [name, table] : call.body["files"].items()) files[name] = table_text(name, table);
    }
  }
  for (const auto& [name, bytes] : files) {
    runtime::check_file_name(name);
    if (name.find('/') != std::string::npos && files.contains(name.substr(0, name.find('/'))))
      throw InputError({name}, "its folder has the name of a file", "Rename one of them");
  }
  return files;
}

const Shape& fault_shape() {
  static const Shape line{"ExcerptRow", {{"line", Type::integer}, Field{"cells", Type::list}.of(Type::text)}};
  static const Shape excerpt{"Excerpt",
                             {Field{"header", Type::list}.of(Type::text),
                              Field{"cell", Type::integer, "Which of the cells is meant, from 0"}.or_none(),
                              Field{"rows", Type::list}.of(line)}};
  static const Shape fault{
      "Fault",
      {{"file", Type::text, "A file, a field or a flag"},
       Field{"line", Type::integer}.or_none(),
       Field{"column"}.or_none(),
       {"message"},
       {"remedy"},
       Field{"excerpt", Type::object, "Of an uploaded file: the faulty row and its neighbours"}
           .of(excerpt)
           .or_none()}};
  return fault;
}

std::vector<Field> with_job_fields(std::vector<Field> fields) {
  static const Shape failure{"Failure", {{"detail"}, Field{"errors", Type::list}.of(fault_shape())}};
  fields.insert(
      fields.end(),
      {{"state", Type::text, "queued, running, done, failed or cancelled", "j.state"},
       {"progress", Type::number, "Of its stage, from 0 to 1", "j.progress"},
       {"stage", Type::text, "What it is doing", "j.stage"},
       Field{"error", Type::object, "Why it failed, or is tried again", "j.error"}.of(failure).or_none(),
       Field{"summary", Type::object, "The command's summary.json", "j.summary"}.or_none(),
       {"created_by", Type::text, "", "j.created_by"},
       {"created_at", Type::time, "", "j.created_at"},
       Field{"finished_at", Type::time, "", "j.finished_at"}.or_none()});
  return fields;
}

Field state_query() { return Field{"state", Type::text, "Only these states, parted by commas"}.or_none(); }

void filter_by_state(const Call& call, std::span<const std::string_view> known, std::string_view column,
                     Filter& filter) {
  if (!call.query.contains("state")) return;
  const std::string text = call.query["state"];
  store::Values states;
  for (std::size_t at = 0; at <= text.size(); at += states.back().text().size() + 1) {
    if (std::ranges::count(known, states.emplace_back(text.substr(at, text.find(',', at) - at)).text()) == 0)
      throw Problem(400, fmt::format("{} is no state. There are {}.", in_quotes(states.back().text()),
                                     fmt::join(known, ", ")));
  }
  filter.add(fmt::format("{} IN ({})", column, fmt::join(std::vector(states.size(), '?'), ", ")), states);
}

}  // namespace flexor::server
