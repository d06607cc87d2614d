#include "baseline/score_report.hpp"
#include "core/text.hpp"

#include <fmt/core.h>

namespace flexor::baseline {

page::Table score_table(std::string title) {
  return {std::move(title),
          {{"Method"}, {"Bias", true}, {"Error of the whole", true}, {"Error of one site", true}}};
}

std::vector<std::string> score_cells(std::string name, const Score& score) {
  return {std::move(name), percent(score.bias), percent(score.error), percent(score.site_error)};
}

page::Summary summary_of(const Score& score) {
  page::Summary summary;
  summary.add("name", std::string(name_of(score.method)));
  if (score.tested())
    summary.add("bias", score.bias).add("error", score.error).add("site_error", score.site_error);
  return summary;
}

}  // namespace flexor::baseline
