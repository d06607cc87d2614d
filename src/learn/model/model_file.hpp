#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "io/document.hpp"
#include "io/read_options.hpp"
#include "learn/model/model.hpp"
#include "learn/table/read.hpp"

namespace flexor::learn {

constexpr std::string_view model_file_name = "model.json";

std::string to_json(const Model& model);

/// Throws InputError for anything but a whole model in a format that this version knows.
Model parse_model(io::Document document);
/// The file itself, or the one in the folder that `flexor train` wrote.
std::filesystem::path model_path(const std::filesystem::path& file_or_folder);
Model load_model(const std::filesystem::path& file_or_folder);

/// How to read the column of one of a model's features.
Wanted wanted_for(const Feature& feature);

/// Reads what `predict` needs of a table: the model's columns, the rows' names (see `ids_of`), and the target
/// if it is there. Throws InputError.
Frame read_rows_for(const Model& model, const std::filesystem::path& file, const std::string& id,
                    const io::ReadOptions& options, Diagnostics& diagnostics);

}  // namespace flexor::learn
