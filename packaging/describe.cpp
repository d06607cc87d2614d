// flexor_describe FOLDER writes the manual page, the shell's completion and the reference of flags. All three
// follow from what the commands declare.

#include <fmt/format.h>

#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>

#include "cli/program.hpp"

namespace flexor::cli {
namespace {

/// A flag as it is shown.
struct Entry {
  std::string name;
  /// Such as `--out DIR` or `FILE...`.
  std::string usage;
  std::string help;
  bool required = false;
  /// The words to complete after it, or `@file`, `@none` or `@switch`.
  std::string values;
  bool is_argument() const { return !name.starts_with('-'); }
};

struct Described {
  Command::About about;
  std::vector<Entry> entries;

  std::string synopsis() const {
    std::string arguments, flags;
    for (const Entry& entry : entries) {
      if (entry.is_argument()) arguments += entry.required ? " " + entry.usage : " [" + entry.usage + "]";
      if (!entry.is_argument() && entry.required) flags += " " + entry.usage;
    }
    return fmt::format("flexor {}{}{} [FLAGS]", about.name, arguments, flags);
  }
};

std::string values_of(const Flag& flag) {
  if (std::holds_alternative<bool*>(flag.target)) return "@switch";
  if (!flag.choices.empty()) return fmt::format("{}", fmt::join(flag.choices, " "));
  bool path = !flag.name.starts_with('-');
  for (const char* word : {"FILE", "DIR", "DB", "PLAN", "MODEL"}) path = path || flag.value.starts_with(word);
  return path ? "@file" : "@none";
}

Entry entry_of(const Flag& flag) {
  std::string usage = flag.value.empty() ? flag.name : flag.name + " " + flag.value;
  std::string help = help_of(flag);
  if (std::holds_alternative<std::vector<std::string>*>(flag.target) && !usage.ends_with("...")) {
    if (flag.name.starts_with('-')) {
      help += ". It may be repeated";
    } else {
      usage += "...";
    }
  }
  return {flag.name, usage, help, flag.required, values_of(flag)};
}

std::vector<Described> describe_commands() {
  std::vector<Described> all;
  for (const auto& command : all_commands()) {
    Invocation invocation({std::cout, std::cerr});
    std::vector<Flag> flags = command->flags(invocation);
    flags.push_back(json_flag(invocation));
    all.push_back({command->about()});
    for (const bool arguments : {true, false}) {
      for (const Flag& flag : flags) {
        if (flag.name.starts_with('-') != arguments) all.back().entries.push_back(entry_of(flag));
      }
    }
  }
  return all;
}

std::string replaced(std::string text, std::string_view what, std::string_view with) {
  for (std::size_t at = text.find(what); at != std::string::npos; at = text.find(what, at + with.size()))
    text.replace(at, what.size(), with);
  return text;
}

std::string roff(const std::string& text) {
  std::string escaped = replaced(replaced(text, "\\", "\\e"), "-", "\\-");
  escaped = replaced(replaced(escaped, "'", "\\(aq"), "`", "\\(ga");
  return escaped.starts_with('.') ? "\\&" + escaped : escaped;
}

std::string manual_sections(const std::vector<Described>& commands) {
  std::string text;
  for (const Described& command : commands) {
    text += fmt::format(".SS {}\n{}.\n.PP\n\\fB{}\\fR\n", command.about.name, roff(command.about.purpose),
                        roff(command.synopsis()));
    for (const Entry& entry : command.entries)
      text += fmt::format(".TP\n\\fB{}\\fR\n{}.\n", roff(entry.usage), roff(entry.help));
    text += fmt::format(".TP\nExample:\n{}\n", roff(command.about.example));
  }
  return text;
}

/// The branches of a `case "COMMAND WORD"`, where an empty word asks for the arguments.
std::string completion_cases(const std::vector<Described>& commands) {
  std::string text, names;
  for (const Described& command : commands) {
    const std::string& name = command.about.name;
    names += name + " ";
    std::string flags, arguments = "@none";
    for (const Entry& entry : command.entries) {
      if (entry.is_argument()) {
        arguments = entry.values;
        continue;
      }
      flags += entry.name + " ";
      if (entry.values != "@switch")
        text += fmt::format("    '{} {}') echo '{}' ;;\n", name, entry.name, entry.values);
    }
    text += fmt::format("    '{0} @flags') echo '{1}--help' ;;\n    '{0} '*) echo '{2}' ;;\n", name, flags,
                        arguments);
  }
  return text + fmt::format("    ' @flags') echo '--help --version' ;;\n    ' '*) echo '{}' ;;\n", names);
}

std::string reference(const std::vector<Described>& commands) {
  const auto cell = [](const std::string& text) { return replaced(text, "|", "\\|"); };
  std::string text =
      "# Flags\n\nEvery command and its flags, as `flexor COMMAND --help` and `man flexor` give them. "
      "[Commands](commands.md) says what\nall have in common. A test keeps this page equal to the "
      "declarations in the code.\n\n| Command | Purpose |\n| --- | --- |\n";
  for (const Described& command : commands)
    text += fmt::format("| [`{0}`](#{0}) | {1} |\n", command.about.name, cell(command.about.purpose));
  for (const Described& command : commands) {
    text += fmt::format("\n## {}\n\n`{}`\n\n| Flag | Meaning |\n| --- | --- |\n", command.about.name,
                        command.synopsis());
    for (const Entry& entry : command.entries)
      text += fmt::format("| `{}` | {} |\n", cell(entry.usage), cell(entry.help));
  }
  // Which solvers there are depends on the machine.
  for (const Described& command : commands) {
    for (const Entry& entry : command.entries) {
      if (entry.name == "--solver")
        text = replaced(text, entry.help,
                        "The library for linear models, of those that `flexor --version` lists");
    }
  }
  return text;
}

void write(const std::filesystem::path& path, const std::string& text) {
  if (!(std::ofstream(path) << text << std::flush)) throw std::runtime_error("cannot write " + path.string());
}

/// Copies NAME.in to NAME, with `text` for its line `%COMMANDS%`.
void fill(const std::filesystem::path& folder, const std::string& name, const std::string& text) {
  std::string frame;
  if (!std::getline(std::ifstream(folder / (name + ".in")), frame, '\0'))
    throw std::runtime_error("cannot read " + name + ".in");
  write(folder / name, replaced(frame, "%COMMANDS%\n", text));
}

}  // namespace
}  // namespace flexor::cli

int main(int count, char** arguments) try {
  using namespace flexor::cli;
  const std::filesystem::path folder = count > 1 ? arguments[1] : ".";
  const std::vector<Described> commands = describe_commands();
  fill(folder, "flexor.1", manual_sections(commands));
  fill(folder, "flexor.bash", completion_cases(commands));
  write(folder / "flags.md", reference(commands));
} catch (const std::exception& error) {
  std::cerr << "error: " << error.what() << '\n';
  return 1;
}
