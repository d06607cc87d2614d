#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/progress.hpp"
#include "learn/model/features.hpp"

namespace flexor::learn {

/// A multilayer perceptron, with rectifiers between its layers.
struct Network {
  struct Layer {
    /// For each input in turn, its weight in each output.
    std::vector<float> weights;
    std::vector<float> biases;
  };
  std::vector<Layer> layers;
};

/// Two hidden layers, by Adam with weight decay. With enough rows a tenth is held back, and the network that
/// does best on those is kept.
Network train_network(const Examples& examples, std::uint64_t seed, const Progress& progress = {});

/// Scores for `softmax`, or the number.
Matrix outputs_of(const Network& network, const Matrix& inputs);

}  // namespace flexor::learn
