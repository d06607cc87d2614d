#pragma once

#include <memory>
#include <string>

#include "runtime/service.hpp"

namespace flexor::server {

/// This server's requests, and the database's jobs and events, for Prometheus.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void count(const std::string& route, int status, double seconds);
  std::string text(runtime::Service& service);

 private:
  struct Families;
  std::unique_ptr<Families> families_;
};

}  // namespace flexor::server
