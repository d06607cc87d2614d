#pragma once

#include <string>
#include <string_view>

#include "runtime/service.hpp"

// What a grid operator tells us.
namespace flexor::runtime::uftp {

/// The HTTP status that the specification gives to a message, and unless that is 200, why.
struct Receipt {
  int status = 200;
  std::string fault;
};

/// Takes a SignedMessage. What it leads to, and its response, are committed together.
Receipt take_message(Service& service, std::string_view body);

}  // namespace flexor::runtime::uftp
