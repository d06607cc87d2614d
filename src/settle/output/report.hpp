#pragma once

#include "page/page.hpp"
#include "settle/settle.hpp"

namespace flexor::settle {

page::Page report_of(const Event& event, const Settlement& settlement);

}  // namespace flexor::settle
