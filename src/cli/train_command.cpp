#include "cli/learn_flags.hpp"
#include "core/choice.hpp"
#include "learn/model/training_report.hpp"

namespace flexor::cli {
namespace {

class TrainCommand final : public Command {
 public:
  About about() const override {
    return {"train", "Learn to predict a column, and test that on unseen rows",
            "flexor train events.csv --target responded --group site --without age --out model"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags = learn_.for_target();
    flags.insert(
        flags.end(),
        {out_flag(invocation),
         choice_flag("--model", "The kind of model; auto keeps the best", model_, learn::model_names),
         {"--group", "COLUMN", "Test on members, named in this column, that the model has not seen",
          &learn_.roles.group},
         {"--time", "COLUMN", "Test on rows that are later, by this column, than those learnt from",
          &learn_.roles.time},
         {"--without", "COLUMN",
          "Keep a column out of the model, and show what that costs; give it again for more", &without_}});
    learn_.add_to(flags, invocation);
    return flags;
  }

  void run(Invocation& invocation) override {
    io::OutputFolder folder = invocation.open_output({learn_.file});
    const learn::Dataset data = learn_.read(invocation);
    const learn::TrainOptions options{choice_named<learn::ModelKind>(model_, learn::model_names), without_,
                                      static_cast<std::uint64_t>(learn_.seed)};
    const learn::Training training = learn::train(data, options, invocation.progress());
    learn::write_files(data, training, folder);
    learn::Report report = learn::report_of(data, training, invocation.diagnostics);
    invocation.finish(folder, std::move(report.page), std::move(report.summary), std::move(report.lines));
  }

 private:
  LearnFlags learn_;
  std::string model_ = "auto";
  std::vector<std::string> without_;
};

}  // namespace

std::unique_ptr<Command> train_command() { return std::make_unique<TrainCommand>(); }

}  // namespace flexor::cli
