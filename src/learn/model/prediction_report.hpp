#pragma once

#include "io/output_folder.hpp"
#include "learn/model/model.hpp"
#include "learn/wording.hpp"

namespace flexor::learn {

/// predictions.csv, with a row for each of `ids`.
void write_predictions(const Model& model, const Column& ids, const Predictions& predictions,
                       io::OutputFolder& folder);

/// With scores, where the frame has the target too.
Report report_of(const Model& model, const Frame& frame, const Predictions& predictions,
                 Diagnostics& diagnostics);

}  // namespace flexor::learn
