#pragma once

#include "page/page.hpp"
#include "settle/settle.hpp"

namespace flexor::settle {

/// A page for one member, which shows nothing of any other.
page::Page statement_of(const Event& event, const Settlement& settlement, const PayTerms& terms,
                        std::size_t account);

/// For each account a file in statements/, named after its site as far as every system allows.
std::vector<std::string> statement_names(std::span<const Account> accounts);

}  // namespace flexor::settle
