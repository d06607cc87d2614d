#include <fmt/core.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>

#include "cli/program.hpp"
#include "core/text.hpp"
#include "io/time_text.hpp"
#include "server/serve.hpp"
#include "store/schema.hpp"

namespace flexor::cli {
namespace {

namespace fs = std::filesystem;
constexpr std::string_view usual_database = "flexor.db";

Flag database_flag(std::string& database) {
  return {"--db", "DB", "A SQLite file, by default flexor.db, or postgresql://USER@HOST/NAME", &database};
}

std::string or_usual(const std::string& database) {
  return database.empty() ? std::string(usual_database) : database;
}

/// SQLite would make an empty one.
void check_exists(const std::string& database) {
  if (!store::Database(database).is_postgres() && !fs::is_regular_file(database))
    throw InputError({database}, "there is no such database", "Name the one that `flexor serve` uses");
}

/// A database that cannot be opened is the user's to mend, unless that may pass by itself.
void with_database(const std::string& name, const std::function<void()>& work) {
  try {
    work();
  } catch (const store::Error& error) {
    if (error.kind == store::Error::Kind::full || error.kind == store::Error::Kind::away) throw;
    throw InputError({store::Database(name).name()},
                     fmt::format("the database cannot be used: {}", error.what()),
                     "Check its address, and that this user may write there");
  }
}

class ServeCommand final : public Command {
 public:
  About about() const override {
    return {"serve", "Run the whole loop as a service, with an API and a console", "flexor serve --demo"};
  }

  std::vector<Flag> flags(Invocation& /*invocation*/) override {
    const auto number = [](const char* name, const char* value, const char* help, auto* target, double low,
                           double high) {
      return Flag{
          .name = name, .value = value, .help = help, .target = target, .range = Flag::Range{low, high}};
    };
    return {database_flag(settings_.database),
            {"--listen", "HOST:PORT", "Where to serve; beyond this machine it needs TLS", &settings_.listen},
            {"--demo", "", "Start with a made-up street whose members respond; without --db, nothing is kept",
             &settings_.demo},
            {"--tls-cert", "FILE", "The certificate and its chain, in PEM", &settings_.certificate},
            {"--tls-key", "FILE", "Its private key", &settings_.key},
            {"--behind-proxy", "", "A proxy gives TLS, and names the client in X-Forwarded-For",
             &settings_.behind_proxy},
            number("--workers", "N", "How many plans and other jobs this server runs at once",
                   &settings_.workers, 0, 256),
            number("--lease", "S", "After so many seconds of silence, its work goes to another server",
                   &settings_.lease_seconds, 0.2, 3600),
            number("--rate", "N", "The most requests a second from one user or address",
                   &settings_.requests_per_second, 1, 1e9),
            number("--max-upload", "MB", "The largest upload", &settings_.upload_megabytes, 0.001, 2000),
            {"--clock", "TIME", "For a trial: start the clock at this time, in UTC unless it has an offset",
             &clock_},
            number("--speed", "N", "And run it so many times as fast", &settings_.speed, 0, 1e5)};
  }

  void run(Invocation& /*invocation*/) override {
    if (!clock_.empty()) settings_.clock = io::parse_time_flag("--clock", clock_, TimeZone(), {});
    if (settings_.demo ? !clock_.empty() || settings_.speed != 1 : clock_.empty() && settings_.speed != 1)
      throw InputError({"--speed"}, "it goes with --clock, and neither with --demo", "Leave it out");
    if (!settings_.demo) settings_.database = or_usual(settings_.database);
    settings_.program = "/proc/self/exe";  // which is still this release after an upgrade
    for (const auto& command : method_commands()) settings_.methods.push_back(command->about().name);
    settings_.say = [](std::string_view line) {
      std::fputs(fmt::format("{}\n", line).c_str(), stdout);
      std::fflush(stdout);
    };
    settings_.log = [](std::string_view line) {
      std::fputs(fmt::format("error: {}\n", printable(line)).c_str(), stderr);
    };
    // These become errors of the one write that meets them.
    std::signal(SIGPIPE, SIG_IGN);
    std::signal(SIGXFSZ, SIG_IGN);
    sigset_t endings;
    sigemptyset(&endings);
    sigaddset(&endings, SIGINT);
    sigaddset(&endings, SIGTERM);
    pthread_sigmask(SIG_BLOCK, &endings, nullptr);
    with_database(settings_.database, [&] {
      server::serve(settings_, [&] {
        int which = 0;
        sigwait(&endings, &which);
      });
    });
  }

 private:
  server::Settings settings_;
  std::string clock_;
};

class UserCommand final : public Command {
 public:
  About about() const override {
    return {"user", "Make an operator of the service, or give one a new password",
            "flexor user operator --db flexor.db"};
  }

  std::vector<Flag> flags(Invocation& /*invocation*/) override {
    return {{"NAME", "", "The operator's name", &name_, true}, database_flag(database_)};
  }

  void run(Invocation& invocation) override {
    with_database(or_usual(database_), [&] {
      const std::string password = server::reset_operator(or_usual(database_), name_);
      invocation.print(page::Summary().add("name", name_).add("password", password),
                       {fmt::format("Sign in as {} with the password {}", name_, password)});
    });
  }

 private:
  std::string name_;
  std::string database_;
};

/// A file takes its name only once it is whole.
std::size_t copy_database(const std::string& from, const std::string& into) {
  check_exists(from);
  const bool to_file = !store::Database(into).is_postgres();
  if (to_file && (fs::exists(into) || fs::exists(into + "-wal")))
    throw InputError({into}, "this file exists, or its -wal does", "Give a new name; nothing is replaced");
  const std::string aside = to_file ? fmt::format("{}.{}.part", into, ::getpid()) : into;
  std::size_t rows = 0;
  try {
    store::Database source(from), target(aside);
    with_database(from, [&] { source.read([](store::Connection& db) { db.has_table("files"); }); });
    with_database(into, [&] { rows = copy(source, target); });
    if (to_file) target.leave_log();
  } catch (...) {
    std::error_code ignored;
    for (const char* ending : {"", "-wal", "-shm"}) {
      if (to_file) fs::remove(aside + ending, ignored);
    }
    throw;
  }
  if (to_file) fs::rename(aside, into);
  return rows;
}

class BackupCommand final : public Command {
 public:
  About about() const override {
    return {"backup", "Copy the service's database to a file, also while it runs",
            "flexor backup --db flexor.db --out monday.db"};
  }

  std::vector<Flag> flags(Invocation& /*invocation*/) override {
    return {database_flag(database_), {"--out", "FILE", "A new SQLite file", &file_, true}};
  }

  void run(Invocation& invocation) override {
    const std::size_t rows = copy_database(or_usual(database_), file_);
    invocation.print(page::Summary().add("rows", rows),
                     {fmt::format("Copied {} to {}.", counted(rows, "row"), store::Database(file_).name())});
  }

 private:
  std::string database_;
  std::string file_;
};

class RestoreCommand final : public Command {
 public:
  About about() const override {
    return {"restore", "Fill a new database from a backup, or move from SQLite to PostgreSQL",
            "flexor restore monday.db --db postgresql:///flexor"};
  }

  std::vector<Flag> flags(Invocation& /*invocation*/) override {
    return {{"FILE", "", "A backup, or the service's SQLite file", &file_, true}, database_flag(database_)};
  }

  void run(Invocation& invocation) override {
    const std::size_t rows = copy_database(file_, or_usual(database_));
    invocation.print(page::Summary().add("rows", rows),
                     {fmt::format("Restored {} to {}.", counted(rows, "row"),
                                  store::Database(or_usual(database_)).name())});
  }

 private:
  std::string database_;
  std::string file_;
};

}  // namespace

std::vector<std::unique_ptr<Command>> service_commands() {
  std::vector<std::unique_ptr<Command>> commands;
  commands.push_back(std::make_unique<ServeCommand>());
  commands.push_back(std::make_unique<UserCommand>());
  commands.push_back(std::make_unique<BackupCommand>());
  commands.push_back(std::make_unique<RestoreCommand>());
  commands.push_back(emulate_command());
  return commands;
}

}  // namespace flexor::cli
