#include "learn/model/network.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>

#include "core/parallel.hpp"

namespace flexor::learn {
namespace {

/// A column for each row of a batch.
using Signals = Eigen::MatrixXf;
using Batch = std::span<const std::size_t>;

constexpr std::array<std::size_t, 2> hidden_sizes{64, 32};
constexpr std::size_t batch_size = 128;

auto weights_of(const Network::Layer& layer) {
  const auto outputs = std::ssize(layer.biases);
  return Eigen::Map<const Signals>(layer.weights.data(), outputs, std::ssize(layer.weights) / outputs);
}

/// Fills `signals` with the inputs, and then with each layer's outputs.
void forward(const Network& network, const Matrix& inputs, Batch rows, std::vector<Signals>& signals) {
  signals.resize(network.layers.size() + 1);
  signals[0].resize(static_cast<Eigen::Index>(inputs.columns), std::ssize(rows));
  float* cell = signals[0].data();
  for (const std::size_t row : rows) {
    for (const double value : inputs[row]) *cell++ = static_cast<float>(value);
  }
  for (std::size_t at = 0; at < network.layers.size(); ++at) {
    const Network::Layer& layer = network.layers[at];
    Signals& next = signals[at + 1];
    next.noalias() = weights_of(layer) * signals[at];
    next.colwise() += Eigen::Map<const Eigen::VectorXf>(layer.biases.data(), next.rows());
    if (at + 1 < network.layers.size()) next = next.cwiseMax(0.0F);
  }
}

/// The cross-entropy, or half the squared error, summed over a batch. The outputs become its slopes.
double loss_and_slopes(const Examples& examples, Batch rows, Signals& outputs) {
  double loss = 0;
  std::vector<double> values(examples.outputs());
  float* cells = outputs.data();
  for (const std::size_t row : rows) {
    std::copy_n(cells, values.size(), values.begin());
    if (examples.classes > 0) softmax(values);
    loss += examples.classes > 0 ? -std::log(values[static_cast<std::size_t>(examples.targets[row])] + 1e-12)
                                 : std::pow(values[0] - examples.targets[row], 2) / 2;
    for (std::size_t output = 0; output < values.size(); ++output) {
      const double slope = values[output] - examples.wanted(row, output);
      *cells++ = std::abs(slope) < 1e-9 ? 0 : static_cast<float>(slope / static_cast<double>(rows.size()));
    }
  }
  return loss;
}

/// Adam's running means for one array of parameters.
class Moments {
 public:
  void step(std::vector<float>& parameters, const float* slope_values, float rate, float decay) {
    Eigen::Map<Eigen::ArrayXf> values(parameters.data(), std::ssize(parameters));
    const Eigen::Map<const Eigen::ArrayXf> slopes(slope_values, values.size());
    if (steps_++ == 0) mean_ = square_ = Eigen::ArrayXf::Zero(values.size());
    // The small terms keep an idle unit out of the denormal numbers, which are very slow.
    mean_ = 0.9F * mean_ + 0.1F * slopes + 1e-20F;
    square_ = 0.999F * square_ + 0.001F * (slopes.abs() + 1e-15F).square();
    const auto unbiased =
        static_cast<float>(std::sqrt(1 - std::pow(0.999, steps_)) / (1 - std::pow(0.9, steps_)));
    values -= rate * (unbiased * mean_ / (square_.sqrt() + 1e-8F) + decay * values);
  }

 private:
  Eigen::ArrayXf mean_, square_;
  int steps_ = 0;
};

class Trainer {
 public:
  Trainer(const Examples& examples, Random& random) : examples_(examples) {
    std::size_t inputs = examples.inputs.columns;
    for (const std::size_t outputs : {hidden_sizes[0], hidden_sizes[1], examples.outputs()}) {
      Network::Layer layer{std::vector<float>(inputs * outputs), std::vector<float>(outputs)};
      const double reach = std::sqrt(6 / static_cast<double>(inputs + outputs));  // Glorot's
      for (float& weight : layer.weights) weight = static_cast<float>(random.between(-reach, reach));
      network_.layers.push_back(std::move(layer));
      inputs = outputs;
    }
    moments_.resize(2 * network_.layers.size());
    slopes_.resize(network_.layers.size());
  }

  const Network& network() const { return network_; }

  void step(Batch rows, float rate, float decay) {
    forward(network_, examples_.inputs, rows, signals_);
    loss_and_slopes(examples_, rows, signals_.back());
    for (std::size_t at = network_.layers.size(); at-- > 0;) {
      Network::Layer& layer = network_.layers[at];
      const Signals& after = signals_[at + 1];
      Slopes& slopes = slopes_[at];
      slopes.weights.noalias() = after * signals_[at].transpose();
      slopes.biases = after.rowwise().sum();
      if (at > 0) {
        slopes.inputs.noalias() = weights_of(layer).transpose() * after;
        std::transform(signals_[at].data(), signals_[at].data() + signals_[at].size(), slopes.inputs.data(),
                       signals_[at].data(), [](float signal, float slope) { return signal > 0 ? slope : 0; });
      }
      moments_[2 * at].step(layer.weights, slopes.weights.data(), rate, decay);
      moments_[2 * at + 1].step(layer.biases, slopes.biases.data(), rate, 0);
    }
  }

  double loss(Batch rows) {
    double total = 0;
    for (std::size_t first = 0; first < rows.size(); first += batch_size) {
      const Batch batch = rows.subspan(first, std::min(batch_size, rows.size() - first));
      forward(network_, examples_.inputs, batch, signals_);
      total += loss_and_slopes(examples_, batch, signals_.back());
    }
    return total;
  }

 private:
  struct Slopes {
    Signals weights, inputs;
    Eigen::VectorXf biases;
  };

  const Examples& examples_;
  Network network_;
  std::vector<Signals> signals_;
  std::vector<Slopes> slopes_;
  std::vector<Moments> moments_;
};

}  // namespace

Network train_network(const Examples& examples, std::uint64_t seed, const Progress& progress) {
  constexpr std::size_t rows_to_hold_back = 1000, checks = 40;
  Random random(seed);
  Trainer trainer(examples, random);
  Rows rows = all_rows(examples.inputs.rows);
  random.shuffle(rows);
  const std::size_t held =
      rows.size() < rows_to_hold_back ? 0 : std::min<std::size_t>(rows.size() / 10, 20'000);
  const Rows held_back(rows.end() - static_cast<std::ptrdiff_t>(held), rows.end());
  rows.resize(rows.size() - held);

  // More rows need more steps, but fewer passes: 200 steps for 100 rows, and 10 passes over a million.
  const auto count = static_cast<double>(rows.size());
  const auto steps_per_check = static_cast<std::size_t>(std::max(5.0, std::pow(count, 0.7) / 8));
  const std::size_t size = std::min(batch_size, rows.size());
  Network best;
  double least = HUGE_VAL;
  for (std::size_t check = 0, next = 0; check < checks && (check == 0 || !progress.must_stop()); ++check) {
    const double done = static_cast<double>(check) / checks;
    progress.show("Training the network", done);
    for (std::size_t step = 0; step < steps_per_check; ++step, next += size) {
      if (next + size > rows.size()) {
        random.shuffle(rows);
        next = 0;
      }
      trainer.step(Batch(rows).subspan(next, size), static_cast<float>(0.004 * (1 - done)),
                   static_cast<float>(100 / count));
    }
    const double loss = trainer.loss(held_back);
    if (check > 0 && !(loss <= least)) continue;
    least = loss;
    best = trainer.network();
  }
  return best;
}

Matrix outputs_of(const Network& network, const Matrix& inputs) {
  Matrix outputs = Matrix::zeros(inputs.rows, network.layers.back().biases.size());
  const Rows rows = all_rows(inputs.rows);
  parallel_pieces(inputs.rows, 256, [&](std::size_t first, std::size_t last) {
    std::vector<Signals> signals;
    forward(network, inputs, Batch(rows).subspan(first, last - first), signals);
    std::copy_n(signals.back().data(), signals.back().size(), outputs[first].begin());
  });
  return outputs;
}

}  // namespace flexor::learn
