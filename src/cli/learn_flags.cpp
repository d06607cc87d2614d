#include "cli/learn_flags.hpp"

#include "core/choice.hpp"

namespace flexor::cli {

Flag id_flag(std::string& id) {
  return {"--id", "COLUMN", "The column that names the rows, if it is not called id, site or the like", &id};
}

std::vector<Flag> LearnFlags::for_target() {
  return {{"FILE", "", "A table with a row for each case: CSV or .xlsx", &file, true},
          {"--target", "COLUMN", "The column to learn", &roles.target, true},
          choice_flag("--task", "What the target holds; text and a few whole numbers are classes", task,
                      learn::task_names)};
}

void LearnFlags::add_to(std::vector<Flag>& flags, Invocation& invocation) {
  flags.insert(
      flags.end(),
      {id_flag(roles.id),
       {"--ignore", "COLUMN", "A column to leave unread; give it again for more", &roles.ignored},
       {"--category", "COLUMN", "A column to use as categories; give it again for more", &roles.categories},
       date_order_flag(invocation),
       decimal_flag(invocation),
       seed_flag(seed),
       time_limit_flag(invocation),
       threads_flag(invocation)});
}

learn::Dataset LearnFlags::read(Invocation& invocation) {
  roles.task = choice_named<learn::Task>(task, learn::task_names);
  learn::Dataset data = learn::read_dataset(file, roles, invocation.read_options(), invocation.diagnostics);
  invocation.print_warnings();
  return data;
}

}  // namespace flexor::cli
