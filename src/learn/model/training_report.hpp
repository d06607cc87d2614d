#pragma once

#include "io/output_folder.hpp"
#include "learn/model/training.hpp"
#include "learn/wording.hpp"

namespace flexor::learn {

/// The model, validation.csv, importance.csv, calibration.csv, and for classes confusion.csv.
void write_files(const Dataset& data, const Training& training, io::OutputFolder& folder);

/// Warns where the model or its scores are not to be trusted.
Report report_of(const Dataset& data, const Training& training, Diagnostics& diagnostics);

}  // namespace flexor::learn
