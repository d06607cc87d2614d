#include <fmt/core.h>

#include <charconv>

#include "cli/learn_flags.hpp"
#include "cli/meter_flags.hpp"
#include "core/choice.hpp"
#include "core/text.hpp"
#include "learn/cluster/read.hpp"
#include "learn/cluster/report.hpp"

namespace flexor::cli {
namespace {

constexpr std::size_t most_clusters = 1000;
/// Up to here it costs little to draw the criterion for a k that is given.
constexpr std::size_t rows_to_compare = 2000;

class ClusterCommand final : public Command {
 public:
  About about() const override {
    return {"cluster", "Find which members, or which days, are alike",
            "flexor cluster readings.csv --method kmeans --k auto --scale shape --out clusters"};
  }

  std::vector<Flag> flags(Invocation& invocation) override {
    std::vector<Flag> flags{
        {"FILE", "", "A table of features, or meter exports as `flexor meter` takes them", &files_, true},
        out_flag(invocation),
        choice_flag("--method", "How to cluster", method_, learn::method_names),
        {"--k", "N|auto", "The number of clusters", &k_},
        choice_flag("--criterion", "What chooses that number", criterion_, learn::criterion_names),
        {.name = "--max-k",
         .value = "N",
         .help = "The most clusters to try",
         .target = &most_k_,
         .range = Flag::Range{2, 100}},
        choice_flag("--scale", "Give columns one deviation (standard), or rows one size (shape)", scale_,
                    learn::scale_names),
        choice_flag("--as", "Cluster a table's rows, the sites' mean days, or each day", subject_,
                    learn::subject_names),
        {.name = "--fuzziness",
         .value = "M",
         .help = "How far fuzzy clusters overlap (default: 2, and less for many columns)",
         .target = &fuzziness_,
         .range = Flag::Range{1.01, 10}}};
    add_meter_flags(flags, meter_);
    learn_.add_to(flags, invocation);
    return flags;
  }

  void run(Invocation& invocation) override {
    learn::ClusterOptions options{
        .method = choice_named<learn::Method>(method_, learn::method_names).value_or(learn::Method()),
        .k = stated_k(),
        .criterion =
            choice_named<learn::Criterion>(criterion_, learn::criterion_names).value_or(learn::Criterion()),
        .most_k = static_cast<std::size_t>(most_k_),
        .fuzziness = fuzziness_,
        .seed = static_cast<std::uint64_t>(learn_.seed)};
    if (fuzziness_ && options.method != learn::Method::fuzzy)
      throw InputError({"--fuzziness"}, "only fuzzy clusters overlap",
                       "Leave it out, or give --method fuzzy");
    const learn::Scale scale =
        choice_named<learn::Scale>(scale_, learn::scale_names).value_or(learn::Scale());
    const meter::Options reading = meter::parse_flags(meter_, invocation.read_options());
    const std::vector<std::filesystem::path> files(files_.begin(), files_.end());
    io::OutputFolder folder = invocation.open_output(files);
    const learn::Points points =
        learn::read_points(files, choice_named<learn::Subject>(subject_, learn::subject_names), learn_.roles,
                           reading, invocation.diagnostics);
    if (scale == learn::Scale::none) learn::warn_of_scales(points, files_.front(), invocation.diagnostics);
    invocation.print_warnings();

    options.compare = points.values.rows <= rows_to_compare || options.method >= learn::Method::ward;
    const auto cluster = [&](const learn::Matrix& values) {
      return learn::cluster(values, options, invocation.progress());
    };
    const learn::Clustering clustering =
        scale == learn::Scale::none ? cluster(points.values) : cluster(learn::scaled(points.values, scale));
    const learn::ClusterResult result{points, options, scale, clustering};
    learn::write_tables(result, folder);
    learn::Report report = learn::report_of(result, invocation.diagnostics);
    invocation.finish(folder, std::move(report.page), std::move(report.summary), std::move(report.lines));
  }

 private:
  std::optional<std::size_t> stated_k() const {
    if (k_ == "auto") return std::nullopt;
    std::size_t k = 0;
    const char* const end = k_.data() + k_.size();
    if (std::from_chars(k_.data(), end, k).ptr == end && k >= 1 && k <= most_clusters) return k;
    throw InputError({"--k"}, fmt::format("{} is not a number of clusters", in_quotes(k_)),
                     fmt::format("Give auto, or a whole number from 1 to {}", most_clusters));
  }

  std::vector<std::string> files_;
  std::string method_ = "kmeans";
  std::string k_ = "auto";
  std::string criterion_ = "silhouette";
  int most_k_ = static_cast<int>(learn::ClusterOptions().most_k);
  std::string scale_ = "none";
  std::string subject_ = "auto";
  std::optional<double> fuzziness_;
  meter::Flags meter_;
  LearnFlags learn_;
};

}  // namespace

std::unique_ptr<Command> cluster_command() { return std::make_unique<ClusterCommand>(); }

}  // namespace flexor::cli
