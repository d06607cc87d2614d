#include "learn/model/model_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>

#include "core/choice.hpp"
#include "io/encoding.hpp"
#include "io/number_text.hpp"
#include "learn/table/heading.hpp"
#include "learn/table/read.hpp"

namespace flexor::learn {
namespace {

using nlohmann::json;

constexpr int format = 1;
constexpr int deepest = 8;

struct Damaged {
  std::string_view part;
};

void require(bool holds, std::string_view part) {
  if (!holds) throw Damaged{part};
}

std::size_t index_from(const json& value) {
  require(value.is_number_unsigned() && value.get<std::uint64_t>() < UINT32_MAX, "an index");
  return value.get<std::size_t>();
}

json saved(const Spread& spread) {
  return {{"count", spread.count},
          {"mean", spread.mean},
          {"deviation", spread.deviation},
          {"low", spread.low},
          {"high", spread.high}};
}

Spread spread_from(const json& from) {
  const Spread spread{index_from(from.at("count")), from.at("mean"), from.at("deviation"), from.at("low"),
                      from.at("high")};
  require(std::abs(spread.mean) < 1e100 && std::abs(spread.deviation) < 1e100, "a spread");
  return spread;
}

json saved(const Feature& feature) {
  json result{{"name", feature.name}, {"has_missing", feature.has_missing}};
  if (feature.is_category) {
    result["categories"] = feature.categories;
  } else {
    result["spread"] = saved(feature.spread);
  }
  return result;
}

Feature feature_from(const json& from) {
  Feature feature{.name = from.at("name"),
                  .is_category = from.contains("categories"),
                  .has_missing = from.at("has_missing")};
  if (feature.is_category) {
    from.at("categories").get_to(feature.categories);
  } else {
    feature.spread = spread_from(from.at("spread"));
  }
  return feature;
}

/// A node is `[values]` if it is a leaf, and else `[values, low child, input, threshold, missing is low]`.
json saved(const Trees& trees) {
  json list = json::array();
  for (const Tree& tree : trees.trees) {
    json nodes = json::array();
    for (const Tree::Node& node : tree.nodes) {
      const std::span<const double> own = tree.values[nodes.size()];
      const json values = std::vector(own.begin(), own.end());
      nodes.push_back(node.low == 0
                          ? json::array({values})
                          : json::array({values, node.low, node.input, node.threshold, node.missing_is_low}));
    }
    list.push_back({{"first_output", tree.first_output}, {"nodes", std::move(nodes)}});
  }
  return {{"base", trees.base}, {"trees", std::move(list)}};
}

Tree tree_from(const json& from, std::size_t inputs, std::size_t outputs) {
  const json& nodes = from.at("nodes");
  Tree tree{.values = {nodes.size(), nodes.at(0).at(0).size(), {}},
            .first_output = index_from(from.at("first_output"))};
  require(tree.first_output + tree.values.columns <= outputs, "a tree's outputs");
  for (const json& node : nodes) {
    require(node.at(0).is_array() && node.at(0).size() == tree.values.columns, "a node's values");
    for (const json& value : node.at(0)) tree.values.values.push_back(value);
    tree.nodes.emplace_back();
    if (node.size() == 1) continue;
    const std::size_t low = index_from(node.at(1)), input = index_from(node.at(2));
    require(low >= tree.nodes.size() && low + 1 < nodes.size() && input < inputs, "a node");
    tree.nodes.back() = {static_cast<std::uint32_t>(low), static_cast<std::uint32_t>(input), node.at(3),
                         node.at(4)};
  }
  return tree;
}

Trees trees_from(const json& from, std::size_t inputs, std::size_t outputs) {
  Trees trees{from.at("base").get<std::vector<double>>()};
  for (const json& tree : from.at("trees")) trees.trees.push_back(tree_from(tree, inputs, outputs));
  require(trees.base.size() == outputs && !trees.trees.empty(), "the trees");
  return trees;
}

json saved(const Neighbours& neighbours) {
  return {{"count", neighbours.count},
          {"inputs", neighbours.examples.inputs.values},
          {"targets", neighbours.examples.targets}};
}

bool is_answer(double value, std::size_t classes) {
  return classes == 0 ? std::abs(value) < 1e100
                      : value >= 0 && value < static_cast<double>(classes) && value == std::floor(value);
}

Neighbours neighbours_from(const json& from, std::size_t inputs, std::size_t classes) {
  Neighbours neighbours{{.classes = classes}, index_from(from.at("count"))};
  Examples& known = neighbours.examples;
  from.at("targets").get_to(known.targets);
  known.inputs = {known.targets.size(), inputs, from.at("inputs").get<std::vector<double>>()};
  require(known.inputs.values.size() == known.inputs.rows * inputs && neighbours.count > 0 &&
              neighbours.count <= known.inputs.rows &&
              std::ranges::all_of(known.targets, [&](double target) { return is_answer(target, classes); }),
          "the neighbours");
  return neighbours;
}

json saved(const Network& network) {
  json layers = json::array();
  for (const Network::Layer& layer : network.layers)
    layers.push_back({{"weights", layer.weights}, {"biases", layer.biases}});
  return {{"layers", std::move(layers)}};
}

Network network_from(const json& from, std::size_t inputs, std::size_t outputs) {
  Network network;
  for (const json& each : from.at("layers")) {
    Network::Layer& layer = network.layers.emplace_back();
    each.at("weights").get_to(layer.weights);
    each.at("biases").get_to(layer.biases);
    require(!layer.weights.empty() && layer.weights.size() == inputs * layer.biases.size(), "a layer");
    inputs = layer.biases.size();
  }
  require(!network.layers.empty() && inputs == outputs, "the layers");
  return network;
}

Model model_from(const json& from) {
  const auto kind = choice_named<ModelKind>(from.at("model").get<std::string>(), model_names);
  require(kind.has_value(), "its kind");
  Model model{
      .kind = kind.value_or(ModelKind()), .target = from.at("target"), .baseline = from.at("baseline")};
  from.at("classes").get_to(model.classes);
  if (model.classes.empty()) model.spread = spread_from(from.at("spread"));
  for (const json& feature : from.at("features")) model.features.push_back(feature_from(feature));
  const std::size_t inputs = input_count(model.features),
                    outputs = std::max<std::size_t>(model.classes.size(), 1);
  require(inputs > 0, "the features");
  require(is_answer(model.baseline, model.classes.size()), "the baseline");
  const json& learnt = from.at("parameters");
  switch (model.kind) {
    case ModelKind::knn:
      model.learnt = neighbours_from(learnt, inputs, model.classes.size());
      break;
    case ModelKind::mlp:
      model.learnt = network_from(learnt, inputs, outputs);
      break;
    default:
      model.learnt = trees_from(learnt, inputs, outputs);
  }
  return model;
}

/// By what the model knows and not by the other rows of the file, on which no prediction may depend.
Wanted::As reading_of(const std::vector<std::string>& categories) {
  const auto is_number = [](const std::string& text) {
    const auto number = io::parse_number(text, '.');
    return number && fmt::format("{}", *number) == text;
  };
  return std::ranges::all_of(categories, is_number) ? Wanted::As::category : Wanted::As::text;
}

}  // namespace

std::string to_json(const Model& model) {
  json result{{"format", format},
              {"model", name_of(model.kind)},
              {"target", model.target},
              {"classes", model.classes},
              {"baseline", model.baseline}};
  if (model.classes.empty()) result["spread"] = saved(model.spread);
  for (const Feature& feature : model.features) result["features"].push_back(saved(feature));
  result["parameters"] = std::visit([](const auto& learnt) { return saved(learnt); }, model.learnt);
  return result.dump(-1, ' ', false, json::error_handler_t::replace) + '\n';
}

Model parse_model(io::Document document) {
  const Place place{document.name};
  const std::string remedy =
      fmt::format("Give the folder that `flexor train` wrote, or its {}", model_file_name);
  const auto is_shallow = [](int depth, json::parse_event_t, json&) { return depth <= deepest; };
  const json from = json::parse(io::to_utf8(std::move(document)), is_shallow, false);
  if (!from.is_object() || !from.contains("format") || !from.contains("parameters")) {
    throw InputError(place, "this is not a saved model, or not a whole one", remedy);
  }
  if (from.at("format") != format) {
    throw InputError(place, fmt::format("the model is not in format {}, which this version reads", format),
                     "Use the version of Flexor that saved it, or train it again");
  }
  try {
    return model_from(from);
  } catch (const Damaged& damage) {
    throw InputError(place, fmt::format("the model is damaged, in {}", damage.part), "Train it again");
  } catch (const json::exception&) {
    throw InputError(place, "the model is damaged: a part is missing or of the wrong type", "Train it again");
  }
}

std::filesystem::path model_path(const std::filesystem::path& file_or_folder) {
  std::error_code unreadable;  // which loading it reports
  return std::filesystem::is_directory(file_or_folder, unreadable) ? file_or_folder / model_file_name
                                                                   : file_or_folder;
}

Model load_model(const std::filesystem::path& file_or_folder) {
  return parse_model(io::load_document(model_path(file_or_folder)));
}

Wanted wanted_for(const Feature& feature) {
  return {feature.name, feature.is_category ? reading_of(feature.categories) : Wanted::As::number,
          "the model"};
}

Frame read_rows_for(const Model& model, const std::filesystem::path& file, const std::string& id,
                    const io::ReadOptions& options, Diagnostics& diagnostics) {
  using As = Wanted::As;
  io::Table table = io::open_table({file}, any_table(), options);
  std::vector<Wanted> wanted{{model.target, model.classes.empty() ? As::number : reading_of(model.classes)}};
  for (const Feature& feature : model.features) wanted.push_back(wanted_for(feature));
  if (!id.empty()) wanted.push_back({id, As::name, "--id"});
  return read_frame(table, wanted, As::nothing, diagnostics);
}

}  // namespace flexor::learn
