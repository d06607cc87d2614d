#include "server/metrics.hpp"

#include <prometheus/counter.h>
#include <prometheus/gauge.h>
#include <prometheus/histogram.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

#include "runtime/events.hpp"

namespace flexor::server {

struct Metrics::Families {
  prometheus::Registry registry;
  prometheus::Family<prometheus::Counter>& requests = prometheus::BuildCounter()
                                                          .Name("flexor_http_requests_total")
                                                          .Help("Requests that this server has answered")
                                                          .Register(registry);
  prometheus::Family<prometheus::Histogram>& seconds = prometheus::BuildHistogram()
                                                           .Name("flexor_http_request_seconds")
                                                           .Help("How long they took")
                                                           .Register(registry);
};

Metrics::Metrics() : families_(std::make_unique<Families>()) {}
Metrics::~Metrics() = default;

void Metrics::count(const std::string& route, int status, double seconds) {
  families_->requests.Add({{"route", route}, {"status", std::to_string(status)}}).Increment();
  families_->seconds
      .Add({{"route", route}}, prometheus::Histogram::BucketBoundaries{0.005, 0.025, 0.1, 0.5, 2.5, 10})
      .Observe(seconds);
}

std::string Metrics::text(runtime::Service& service) {
  prometheus::Registry stored;
  const auto gauge = [&](const std::string& name, const std::string& help) -> auto& {
    return prometheus::BuildGauge().Name(name).Help(help).Register(stored);
  };
  auto& up = gauge("flexor_database_up", "Whether the database answers").Add({});
  auto& jobs = gauge("flexor_jobs", "Jobs and outgoing messages");
  auto& events = gauge("flexor_requests", "Requests for flexibility");
  auto& readings = gauge("flexor_readings", "Readings that are stored");
  try {
    service.database.read([&](store::Connection& db) {
      for (const std::string_view state : runtime::state_names) events.Add({{"state", std::string(state)}});
      for (const store::Row& row : db.rows("SELECT pool, state, COUNT(*) FROM jobs GROUP BY pool, state"))
        jobs.Add({{"pool", row.cells[0].text()}, {"state", row.cells[1].text()}}).Set(row.cells[2].number());
      for (const store::Row& row : db.rows("SELECT state, COUNT(*) FROM events GROUP BY state"))
        events.Add({{"state", row.cells[0].text()}}).Set(row.cells[1].number());
      readings.Add({}).Set(db.value("SELECT SUM(readings) FROM batches").number());
    });
    up.Set(1);
  } catch (const store::Error&) {
    up.Set(0);
  }
  const prometheus::TextSerializer serializer;
  return serializer.Serialize(families_->registry.Collect()) + serializer.Serialize(stored.Collect());
}

}  // namespace flexor::server
