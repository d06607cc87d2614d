#include "runtime/scratch.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <ctime>
#include <memory>
#include <system_error>

namespace flexor::runtime {
namespace {

namespace fs = std::filesystem;
constexpr std::string_view prefix = "flexor-scratch-";

[[noreturn]] void fail() { throw std::system_error(errno, std::generic_category(), "the temporary folder"); }

/// The lock ends with its process, however that ends.
int locked(const fs::path& folder) {
  const int file = ::open(folder.c_str(), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
  if (file < 0 || ::flock(file, LOCK_EX | LOCK_NB) == 0) return file;
  ::close(file);
  return -1;
}

}  // namespace

Scratch::Scratch() {
  std::string name = (fs::temp_directory_path() / prefix).string() + "XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) fail();
  path_ = name;
  lock_ = locked(path_);
}

Scratch::~Scratch() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
  ::close(lock_);
}

fs::path Scratch::append(const fs::path& name, std::string_view bytes) const {
  fs::path path = path_ / name;
  fs::create_directories(path.parent_path());
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "abe"), std::fclose);
  if (!file || (!bytes.empty() && std::fwrite(bytes.data(), bytes.size(), 1, file.get()) != 1) ||
      std::fflush(file.get()) != 0)
    fail();
  return path;
}

Diagnostic Scratch::plain(Diagnostic diagnostic) const {
  if (diagnostic.place.file == path_.string()) diagnostic.place.file = "portfolio";
  const std::string own = path_.string() + "/";
  for (std::string* text : {&diagnostic.place.file, &diagnostic.message, &diagnostic.remedy}) {
    for (std::size_t at = 0; (at = text->find(own, at)) != std::string::npos;) text->erase(at, own.size());
  }
  return diagnostic;
}

InputError Scratch::plain(const InputError& error) const {
  std::vector<Diagnostic> all;
  for (const Diagnostic& diagnostic : error.diagnostics()) all.push_back(plain(diagnostic));
  return InputError(std::move(all));
}

void Scratch::clear_abandoned() {
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(fs::temp_directory_path(), ignored)) {
    struct stat about {};
    // One that was just made may not be locked yet.
    if (!entry.path().filename().string().starts_with(prefix) || ::lstat(entry.path().c_str(), &about) != 0 ||
        about.st_uid != ::geteuid() || std::time(nullptr) - about.st_mtime < 10)
      continue;
    if (const int file = locked(entry.path()); file >= 0) {
      fs::remove_all(entry.path(), ignored);
      ::close(file);
    }
  }
}

}  // namespace flexor::runtime
