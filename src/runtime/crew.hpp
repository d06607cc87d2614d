#pragma once

#include <memory>

#include "runtime/service.hpp"

namespace flexor::runtime {

/// The threads that run a service's jobs and duties, for as long as it lives. At its end, unfinished jobs go
/// back to the queue.
class Crew {
 public:
  explicit Crew(Service& service);
  ~Crew();

 private:
  class Threads;
  std::unique_ptr<Threads> threads_;
};

}  // namespace flexor::runtime
