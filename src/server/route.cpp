#include "server/route.hpp"

#include <fmt/core.h>

#include "core/text.hpp"

namespace flexor::server {

Response problem_response(const Problem& problem, std::string_view errors) {
  Json body{{"type", "about:blank"},
            {"title", reason_of(problem.status)},
            {"status", problem.status},
            {"detail", problem.what()}};
  if (!errors.empty()) body["errors"] = Json::parse(errors);
  return {problem.status, "application/problem+json", runtime::dumped(body), problem.headers};
}

Filter& Filter::add(std::string_view condition, const store::Values& own) {
  sql += fmt::format(" AND ({})", condition);
  values.insert(values.end(), own.begin(), own.end());
  return *this;
}

Id Call::id(std::string_view name) const { return std::stoll(path.find(name)->second); }

Response Call::answer(const Json& json) const {
  if (json.is_null()) return {route.status};
  return {route.status, "application/json", runtime::dumped(json)};
}

void Call::look_for_earlier_answer(Connection& db) const {
  const auto earlier = db.row("SELECT fingerprint, body FROM answers WHERE owner = ? AND name = ?",
                              {user.id, request.header("idempotency-key")});
  if (!earlier) return;
  if (earlier->cells[0].text() != fingerprint)
    throw Problem(422, "That Idempotency-Key was used for another request.");
  if (route.gives_secret) throw Problem(409, "That was done, and its secret is shown only once.");
  Response response = answer(Json::parse(earlier->cells[1].text()));
  response.headers.emplace_back("Idempotent-Replayed", "true");
  throw Repeated(std::move(response));
}

Response Call::write(const std::function<Json(const Act&)>& change) const {
  return answer(service.write(user.name, [&](const Act& act) {
    if (fingerprint.empty()) return change(act);
    const std::string_view key = request.header("idempotency-key");
    act.db.lock(fmt::format("key {} {}", user.id, key));
    look_for_earlier_answer(act.db);
    Json result = change(act);
    act.db.run("INSERT INTO answers (owner, name, fingerprint, body, created_ms) VALUES (?, ?, ?, ?, ?)",
               {user.id, key, fingerprint, runtime::dumped(route.gives_secret ? Json() : result),
                runtime::real_ms()});
    return result;
  }));
}

Json Call::fetch(Connection& db, const Filter& filter, const Shape* shape) const {
  const Shape& own = shape != nullptr ? *shape : *route.gives;
  const std::string sql = fmt::format("{} WHERE {}", select_of(own, service.clock.now()), filter.sql);
  return present(own, runtime::found(db.row(sql, filter.values), lower_case(own.name)));
}

Response Call::one() const {
  return answer(read([&](Connection& db) { return fetch(db, id()); }));
}

Response Call::list(Filter filter, Order order, std::string_view parent) const {
  const Shape& shape = *route.gives;
  const bool rising = order == Order::oldest_first;
  const auto limit = query.value<std::size_t>("limit", 50);
  if (const auto cursor = maybe<std::string>(query, "cursor")) {
    if (cursor->empty() || cursor->size() > 18 ||
        cursor->find_first_not_of("0123456789") != std::string::npos)
      throw Problem(400, "That cursor is not the `next` of a page.");
    filter.add(fmt::format("{} {} ?", shape.key, rising ? '>' : '<'), {std::stoll(*cursor)});
  }
  const std::string sql =
      fmt::format("{} WHERE {} ORDER BY {} {} LIMIT {}", select_of(shape, service.clock.now()), filter.sql,
                  shape.key, rising ? "ASC" : "DESC", limit + 1);
  const std::vector<store::Row> rows = read([&](Connection& db) {
    if (!parent.empty())
      runtime::found(db.row(fmt::format("SELECT 1 FROM {} WHERE id = ?", parent), {id()}), "thing");
    return db.rows(sql, filter.values);
  });
  Json items = Json::array();
  for (std::size_t n = 0; n < std::min(limit, rows.size()); ++n) items.push_back(present(shape, rows[n]));
  return answer(
      {{"items", std::move(items)},
       {"next", rows.size() > limit ? Json(std::to_string(rows[limit - 1].cells[0].integer())) : Json()}});
}

std::optional<Instant> maybe_time(const Json& object, std::string_view name) {
  return object.contains(name) ? std::optional(time_of(name, object[name])) : std::nullopt;
}

}  // namespace flexor::server
