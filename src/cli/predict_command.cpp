#include "cli/learn_flags.hpp"
#include "learn/model/model_file.hpp"
#include "learn/model/prediction_report.hpp"

namespace flexor::cli {
namespace {

class PredictCommand final : public Command {
 public:
  About about() const override {
    return {"predict", "Apply a trained model to the rows of a table",
            "flexor predict model newcomers.csv --out predictions"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    return {{"MODEL", "", "The folder that `flexor train` wrote, or its model.json", &model_, true},
            {"FILE", "", "A table with the model's columns: CSV or .xlsx", &file_, true},
            out_flag(invocation),
            id_flag(id_),
            decimal_flag(invocation),
            threads_flag(invocation)};
  }

  void run(Invocation& invocation) override {
    const std::filesystem::path saved = learn::model_path(model_);
    // The training's report is the only record of how good the model is.
    io::OutputFolder folder = invocation.open_output({file_, saved, saved.parent_path() / "report.html"});
    const learn::Model model = learn::load_model(saved);
    const learn::Frame frame =
        learn::read_rows_for(model, file_, id_, invocation.read_options(), invocation.diagnostics);
    const learn::Predictions predictions = learn::predict(model, frame, invocation.diagnostics);
    learn::write_predictions(model, learn::ids_of(frame, id_), predictions, folder);
    learn::Report report = learn::report_of(model, frame, predictions, invocation.diagnostics);
    invocation.finish(folder, std::move(report.page), std::move(report.summary), std::move(report.lines));
  }

 private:
  std::string model_;
  std::string file_;
  std::string id_;
};

}  // namespace

std::unique_ptr<Command> predict_command() { return std::make_unique<PredictCommand>(); }

}  // namespace flexor::cli
