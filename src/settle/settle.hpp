#pragma once

#include <map>

#include "settle/measure/measure.hpp"
#include "settle/pay/pay.hpp"
#include "trust/rate.hpp"

namespace flexor::settle {

struct Terms {
  MeasureRules measure;
  PayTerms pay;
  trust::RateRules rate;
};

/// The latest settlement of the same event.
struct Previous {
  struct Paid {
    /// In all settlements so far.
    Money total;
    /// Its row of the history, if it has one.
    std::optional<trust::Result> result;
  };
  std::map<std::string, Paid, std::less<>> sites;
};

struct Account {
  std::string site;
  Status status = Status::measured;
  /// For the event, by all that is known now.
  Bill bill;
  Money paid_before;
  /// Whether an earlier measurement stands, since there is none now.
  bool kept = false;

  Money due() const { return bill.total - paid_before; }
};

struct Settlement {
  Currency currency;
  Scheme scheme = Scheme::contract;
  Instant start;
  trust::Context context;
  Delivery delivery;
  /// One for each of the event's members. The rate after is NaN for one that is not measured.
  std::vector<trust::Parts> parts;
  std::vector<RatePair> rates;
  /// Those of the rate after.
  trust::Weights weights;
  /// The members', and then those of sites that only an earlier settlement had.
  std::vector<Account> accounts;
  std::vector<SchemeCost> schemes;
  /// The sums of the accounts.
  Money total;
  Money paid_before;
  bool again = false;

  Money due() const { return total - paid_before; }
};

/// What is known of the members beside the event itself.
struct Past {
  /// Null for an event's first settlement.
  const Previous* previous = nullptr;
  trust::NewcomerRate newcomer = trust::lowest_for_all;
  /// Calls for other events that the history lacks. They spoil a day for the baseline all the same.
  trust::History planned;
};

/// Measures, rates and pays, and puts the event's results into `history` in place of any earlier ones.
/// Throws InputError where the history has the event and there is no previous settlement, as all would then
/// be paid twice.
Settlement settle(const Event& event, const Observations& observations, const Terms& terms,
                  trust::History& history, const Past& past = {}, const Progress& progress = {});

/// The check that `settle` starts with, for a caller that has slow work to do before it.
void refuse_paying_twice(const Event& event, const trust::History& history, const Previous* previous);

/// What all of the event's results share: its time and its temperature.
trust::Result outline_of(const Event& event, const baseline::Weather& weather);

/// The calls of a history, but for those of one event.
baseline::EarlierCalls calls_in(const trust::History& history, std::string_view except = {});

}  // namespace flexor::settle
