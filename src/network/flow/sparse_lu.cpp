#include "network/flow/sparse_lu.hpp"

#include <klu.h>

#include <new>

namespace flexor::network {
namespace {

klu_common settings() {
  klu_common common;
  klu_defaults(&common);
  common.btf = 0;  // a network is one block
  return common;
}

/// Frees what KLU has allocated, for real and complex matrices alike.
struct Release {
  void operator()(klu_symbolic* symbolic) const {
    klu_common common = settings();
    klu_free_symbolic(&symbolic, &common);
  }
  void operator()(klu_numeric* numeric) const {
    klu_common common = settings();
    klu_free_numeric(&numeric, &common);
  }
};

struct Triangle {
  Triangle(int size, int entries) : starts(size + 1), rows(entries), real(entries), imaginary(entries) {}
  Complex operator[](int entry) const { return {real[entry], imaginary[entry]}; }

  std::vector<int> starts, rows;
  std::vector<double> real, imaginary;
};

}  // namespace

struct Ordering::State {
  Pattern pattern;
  std::unique_ptr<klu_symbolic, Release> symbolic;
};

Ordering::Ordering(Pattern pattern) : state_(std::make_shared<State>()) {
  Pattern& own = state_->pattern = std::move(pattern);
  klu_common common = settings();
  state_->symbolic.reset(klu_analyze(own.size(), own.starts.data(), own.rows.data(), &common));
  if (!state_->symbolic) throw std::bad_alloc();
}

const Pattern& Ordering::pattern() const { return state_->pattern; }

struct SparseLu::State {
  klu_common common = settings();
  std::unique_ptr<klu_numeric, Release> numeric;
};

SparseLu::SparseLu(Ordering ordering) : ordering_(std::move(ordering)), state_(std::make_shared<State>()) {}

bool SparseLu::factor(std::span<double> values, bool keep_pivots) {
  auto& [pattern, symbolic] = ordering_.state();
  auto& [common, numeric] = *state_;
  int* const starts = pattern.starts.data();
  int* const rows = pattern.rows.data();
  if (keep_pivots && numeric &&
      klu_refactor(starts, rows, values.data(), symbolic.get(), numeric.get(), &common) != 0)
    return true;
  numeric.reset(klu_factor(starts, rows, values.data(), symbolic.get(), &common));
  if (common.status == KLU_OUT_OF_MEMORY) throw std::bad_alloc();
  return numeric != nullptr;
}

void SparseLu::solve(std::span<double> right_side) {
  klu_solve(ordering_.state().symbolic.get(), state_->numeric.get(), ordering_.pattern().size(), 1,
            right_side.data(), &state_->common);
}

void SparseLu::solve_transposed(std::span<double> right_side) {
  klu_tsolve(ordering_.state().symbolic.get(), state_->numeric.get(), ordering_.pattern().size(), 1,
             right_side.data(), &state_->common);
}

std::optional<Elimination> eliminate(Pattern pattern, std::vector<Complex> values) {
  const int size = pattern.size();
  const Ordering ordering(std::move(pattern));
  auto& [own, symbolic] = ordering.state();
  klu_common common = settings();
  common.scale = 0;
  const std::unique_ptr<klu_numeric, Release> numeric(klu_z_factor(
      own.starts.data(), own.rows.data(), reinterpret_cast<double*>(values.data()), symbolic.get(), &common));
  if (!numeric) return std::nullopt;

  Triangle lower(size, numeric->lnz), upper(size, numeric->unz);
  Elimination steps{std::vector<int>(size), std::vector<int>(size), {}, {}, std::vector<Complex>(size)};
  klu_z_extract(numeric.get(), symbolic.get(), lower.starts.data(), lower.rows.data(), lower.real.data(),
                lower.imaginary.data(), upper.starts.data(), upper.rows.data(), upper.real.data(),
                upper.imaginary.data(), nullptr, nullptr, nullptr, nullptr, steps.rows.data(),
                steps.columns.data(), nullptr, nullptr, &common);
  for (int column = 0; column < size; ++column) {
    for (int at = lower.starts[column]; at < lower.starts[column + 1]; ++at) {
      if (lower.rows[at] != column) steps.forward.push_back({lower.rows[at], column, lower[at]});
    }
    for (int at = upper.starts[column]; at < upper.starts[column + 1]; ++at) {
      if (upper.rows[at] == column) steps.scales[column] = 1.0 / upper[at];
    }
  }
  for (int column = size - 1; column >= 0; --column) {
    for (int at = upper.starts[column]; at < upper.starts[column + 1]; ++at) {
      const int row = upper.rows[at];
      if (row != column) steps.backward.push_back({row, column, upper[at] * steps.scales[row]});
    }
  }
  return steps;
}

}  // namespace flexor::network
