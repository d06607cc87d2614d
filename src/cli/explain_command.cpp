#include "cli/learn_flags.hpp"
#include "learn/explain/explain.hpp"

namespace flexor::cli {
namespace {

class ExplainCommand final : public Command {
 public:
  About about() const override {
    return {"explain", "Find plain rules, and groups of features, that go with a column",
            "flexor explain events.csv --target responded --out why"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags = learn_.for_target();
    flags.push_back(out_flag(invocation));
    learn_.add_to(flags, invocation);
    return flags;
  }

  void run(Invocation& invocation) override {
    io::OutputFolder folder = invocation.open_output({learn_.file});
    learn_.roles.finds_group = false;
    const learn::Dataset data = learn_.read(invocation);
    const learn::Explanation explanation = learn::explain(data, learn_.seed, invocation.progress());
    learn::write_tables(data, explanation, folder);
    learn::Report report = learn::report_of(data, explanation, invocation.diagnostics);
    invocation.finish(folder, std::move(report.page), std::move(report.summary), std::move(report.lines));
  }

 private:
  LearnFlags learn_;
};

}  // namespace

std::unique_ptr<Command> explain_command() { return std::make_unique<ExplainCommand>(); }

}  // namespace flexor::cli
