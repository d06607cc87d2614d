#pragma once

// How the report and the statements say things.

#include <string>

#include "settle/settle.hpp"

namespace flexor::settle {

/// Why a member is not measured, and what helps.
std::string_view reason_for(Status status);
std::string_view remedy_for(Status status);
std::string_view explanation_of(baseline::Method method);
std::string_view explanation_of(Scheme scheme);
/// What a line of a statement is for.
std::string describe(const Line& line, const PayTerms& terms, Scheme scheme);

/// A number to so many decimals, or a dash for NaN.
std::string fixed(double value, int decimals);
/// `2026-04-15 17:00 to 19:00`
std::string span_text(const Event& event);
/// `18:00`, with the date where that is not the event's first day.
std::string period_text(const Event& event, LocalDay day, int period);

}  // namespace flexor::settle
