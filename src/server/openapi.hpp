#pragma once

#include "server/route.hpp"

namespace flexor::server {

/// The OpenAPI 3.1 document of these routes.
Json openapi_of(const Routes& routes);

}  // namespace flexor::server
