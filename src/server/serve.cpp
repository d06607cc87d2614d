#include "server/serve.hpp"

#include <fmt/core.h>

#include "runtime/crew.hpp"
#include "runtime/demo.hpp"
#include "runtime/parts.hpp"
#include "server/gate.hpp"

namespace flexor::server {
namespace {

bool has_users(runtime::Service& service) {
  return service.database.read(
      [](Connection& db) { return db.row("SELECT 1 FROM users LIMIT 1").has_value(); });
}

/// A database keeps the kind of clock that it began with: a trial's would run real events at the wrong time.
void set_clock(runtime::Service& service, const Settings& settings) {
  const bool trial = settings.clock || settings.demo, used = has_users(service);
  service.database.write([&](Connection& db) {
    service.clock.follow(db);
    if (used && trial && !service.clock.is_settable())
      throw InputError({settings.demo ? "--demo" : "--clock"}, "this database runs on the real clock",
                       "Name a new one for a trial");
    if (!trial && service.clock.is_settable())
      throw InputError({"--db"}, "this database is that of a trial",
                       "Add --clock or --demo as before, or name a new one");
    if (trial)
      service.clock.set(db, settings.clock.value_or(runtime::demo_dawn), settings.demo ? 0 : settings.speed);
  });
}

}  // namespace

void serve(const Settings& settings, const std::function<void()>& wait) {
  auto listener = std::make_unique<Listener>(
      Listener::Options{settings.listen, settings.certificate, settings.key, settings.behind_proxy});
  const auto temporary = settings.database.empty() ? std::make_unique<runtime::Scratch>() : nullptr;
  runtime::Service service(
      {.database = temporary ? (temporary->path() / "flexor.db").string() : settings.database,
       .program = settings.program,
       .commands = settings.methods,
       .workers = settings.workers,
       .lease = std::chrono::milliseconds(std::lround(settings.lease_seconds * 1000)),
       .log = settings.log});
  set_clock(service, settings);
  runtime::add_parts(service);
  Gate gate(service, {!settings.certificate.empty(), settings.behind_proxy, settings.requests_per_second,
                      static_cast<std::size_t>(settings.upload_megabytes * 1e6)});
  const auto introduce = [&](const std::string& name, const std::string& password) {
    settings.say(fmt::format("Sign in as {} with the password {}", name, password));
  };
  try {
    if (!has_users(service)) introduce("operator", runtime::reset_operator(service, "operator", false));
  } catch (const runtime::Refusal&) {
    // Another server was first, and has shown the password.
  }
  if (settings.demo) {
    for (const auto& [name, password] : runtime::start_demo(service)) introduce(name, password);
  }
  const runtime::Crew crew(service);
  const std::unique_ptr<Listener> listening = std::move(listener);  // which must end before all that it calls
  listening->start([&](Request& request) { return gate.answer(request); });
  settings.say(fmt::format("Listening on {}", listening->url()));
  wait();
}

std::string reset_operator(const std::string& database, const std::string& name) {
  runtime::Service service({.database = database});
  try {
    return runtime::reset_operator(service, name, true);
  } catch (const runtime::Refusal&) {
    throw InputError({"NAME"}, "that user is no operator", "Give an operator's name, or a new one");
  }
}

}  // namespace flexor::server
