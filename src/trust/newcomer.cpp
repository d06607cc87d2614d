#include "trust/newcomer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "learn/model/model_file.hpp"
#include "learn/table/heading.hpp"
#include "learn/table/read.hpp"

namespace flexor::trust {
namespace {

/// The rate that each of the model's classes stands for.
std::vector<double> rates_of_classes(const learn::Model& model, const std::filesystem::path& file) {
  std::vector<double> rates;
  rates.reserve(model.classes.size());
  for (const std::string& name : model.classes) rates.push_back(io::parse_number(name, '.').value_or(0));
  const std::vector<double> seen = rates.empty() ? std::vector{model.spread.mean} : rates;
  if (std::any_of(seen.begin(), seen.end(),
                  [](double rate) { return rate < lowest_rate || rate > highest_rate; })) {
    throw InputError(
        {file.string()},
        fmt::format("the model predicts {}, which is no rate from 1 to 5", in_quotes(model.target)),
        "Train one with --target rate");
  }
  return rates;
}

std::optional<learn::Column> event_column(const std::string& name, const Context& context,
                                          double temperature_c, std::size_t rows) {
  const auto category = [&](std::string_view text) {
    return learn::category_column(name, std::vector(rows, std::string(text)));
  };
  if (name == "day_type") return category(context.day_type());
  if (name == "day_part") return category(name_of(context.part));
  if (name == "weather") return category(name_of(context.weather));
  if (name == "temperature_c") return learn::number_column(name, std::vector(rows, temperature_c));
  return std::nullopt;
}

}  // namespace

NewcomerRate predict_newcomers(const std::filesystem::path& model_file, const io::Source& members,
                               const Context& context, double temperature_c, const io::ReadOptions& options,
                               Diagnostics& diagnostics) {
  using As = learn::Wanted::As;
  const learn::Model model = learn::load_model(model_file);
  const std::vector<double> classes = rates_of_classes(model, model_file);
  std::vector<learn::Wanted> wanted{{"site", As::name, "--newcomer-model"}};
  for (const learn::Feature& feature : model.features) {
    if (!event_column(feature.name, context, temperature_c, 0)) wanted.push_back(learn::wanted_for(feature));
  }
  io::Table table = io::open_table(members, learn::any_table(), options);
  learn::Frame frame = learn::read_frame(table, wanted, As::nothing, diagnostics);
  for (const learn::Feature& feature : model.features) {
    if (auto column = event_column(feature.name, context, temperature_c, frame.rows()))
      frame.columns.push_back(std::move(*column));
  }
  const std::vector<double> answers = learn::predict(model, frame, diagnostics).values;
  const learn::Column& names = *frame.find("site");
  Names sites;
  std::vector<double> rates;
  for (std::size_t row = 0; row < answers.size(); ++row) {
    if (sites.add(names.text(row)) != row)
      throw InputError(frame.place(row, "site"), fmt::format("{} is there twice", in_quotes(names.text(row))),
                       "Keep one row for each site");
    rates.push_back(classes.empty() ? std::clamp(answers[row], lowest_rate, highest_rate)
                                    : classes[static_cast<std::size_t>(answers[row])]);
  }
  return [sites, rates](std::string_view site) {
    const auto row = sites.find(site);
    return row ? rates[*row] : lowest_rate;
  };
}

}  // namespace flexor::trust
