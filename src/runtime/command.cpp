#include "runtime/command.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <poll.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <system_error>

#include "core/watched.hpp"
#include "io/source.hpp"

namespace flexor::runtime {
namespace {

std::vector<char*> pointers_to(std::vector<std::string>& texts) {
  std::vector<char*> pointers;
  for (std::string& text : texts) pointers.push_back(text.data());
  pointers.push_back(nullptr);
  return pointers;
}

/// A process, which is killed unless it has ended.
class Child {
 public:
  Child(const std::filesystem::path& program, const std::filesystem::path& folder,
        std::vector<std::string> words) {
    std::vector<std::string> variables{fmt::format("{}={}", watched::variable, ::getpid())};
    for (char** variable = environ; *variable != nullptr; ++variable) variables.emplace_back(*variable);
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0)
      throw std::system_error(errno, std::generic_category(), "a pipe");
    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, ends[1], STDERR_FILENO);
    posix_spawn_file_actions_addopen(&files, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
    posix_spawn_file_actions_addopen(&files, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
    posix_spawn_file_actions_addclosefrom_np(&files, 3);
    posix_spawn_file_actions_addchdir_np(&files, folder.c_str());
    // In a group of its own, as Ctrl-C would otherwise make it hand in half a search as its result.
    posix_spawnattr_t traits;
    posix_spawnattr_init(&traits);
    posix_spawnattr_setflags(&traits, POSIX_SPAWN_SETPGROUP);
    const int failure = ::posix_spawn(&pid_, program.c_str(), &files, &traits, pointers_to(words).data(),
                                      pointers_to(variables).data());
    posix_spawnattr_destroy(&traits);
    posix_spawn_file_actions_destroy(&files);
    ::close(ends[1]);
    pipe_ = ends[0];
    if (failure == 0) return;
    ::close(pipe_);
    throw std::system_error(failure, std::generic_category(), "the method cannot be started");
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  ~Child() {
    ::close(pipe_);
    if (pid_ > 0 && ::kill(pid_, SIGKILL) == 0) wait();
  }

  /// Adds what it says within a moment. False once it has closed its side.
  bool listen(std::string& said) const {
    pollfd waiting{pipe_, POLLIN, 0};
    if (::poll(&waiting, 1, 50) <= 0) return true;
    std::array<char, 16384> bytes{};
    const ssize_t count = ::read(pipe_, bytes.data(), bytes.size());
    if (count > 0) said.append(bytes.data(), count);
    return count != 0;
  }

  int wait() {
    int status = 0;
    while (::waitpid(pid_, &status, 0) < 0 && errno == EINTR) {
    }
    pid_ = 0;
    return status;
  }

 private:
  pid_t pid_ = 0;
  int pipe_ = -1;
};

std::vector<std::string> fields_of(std::string_view line) {
  std::vector<std::string> fields(1);
  for (const char letter : line) {
    if (letter == '\t') fields.emplace_back();
    if (letter != '\t') fields.back() += letter;
  }
  return fields;
}

}  // namespace

void run_command(Work& work, const Scratch& scratch, std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), "flexor");
  arguments.insert(arguments.begin() + 2, {"--out", "out"});
  Child child(work.service.options.program, scratch.path(), std::move(arguments));
  std::vector<Diagnostic> faults;
  std::string said, last_words;
  while (child.listen(said)) {
    if (work.must_stop()) throw std::runtime_error("It was stopped.");
    for (std::size_t end = 0; (end = said.find('\n')) != std::string::npos; said.erase(0, end + 1)) {
      const std::vector<std::string> fields = fields_of(std::string_view(said).substr(0, end));
      if (fields[0] == watched::progress && fields.size() == 3) {
        work.show(fields[2], std::strtod(fields[1].c_str(), nullptr));
      } else if (fields[0] == watched::fault && fields.size() == 6) {
        faults.push_back(
            {Severity::error, {fields[1], std::stoul(fields[2]), fields[3]}, fields[4], fields[5]});
      } else {
        last_words = said.substr(0, end);
      }
    }
  }
  const int status = child.wait();
  if (!faults.empty()) throw InputError(std::move(faults));
  if (WIFSIGNALED(status))
    throw std::runtime_error(
        fmt::format("It was ended by signal {}, perhaps for lack of memory.", WTERMSIG(status)));
  if (status != 0) throw std::runtime_error(last_words);
  if (!std::filesystem::is_directory(scratch.path() / "out")) throw std::runtime_error("It wrote nothing.");
}

Output take_output(Work& work, const Scratch& scratch) {
  work.show("Storing", 0);
  Output output{stow(work.service.database, scratch.path() / "out"), {}};
  if (output.files.contains("summary.json"))
    output.summary = Json::parse(io::read_text(scratch.path() / "out" / "summary.json"));
  return output;
}

}  // namespace flexor::runtime
