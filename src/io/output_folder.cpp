#include "io/output_folder.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdlib>
#include <system_error>

#include "core/diagnostics.hpp"
#include "core/parallel.hpp"

namespace flexor::io {
namespace fs = std::filesystem;
namespace {

class File {
 public:
  File(fs::path path, int flags)
      : path_(std::move(path)), handle_(::open(path_.c_str(), flags | O_CLOEXEC, 0666)) {
    if (handle_ < 0) fail();
  }
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File() { ::close(handle_); }

  void append(std::string_view bytes) {
    while (!bytes.empty()) {
      const ssize_t written = ::write(handle_, bytes.data(), bytes.size());
      if (written < 0 && errno != EINTR) fail();
      if (written > 0) bytes.remove_prefix(static_cast<std::size_t>(written));
    }
  }

  void flush_to_disk() {
    if (::fdatasync(handle_) != 0 && errno != EINVAL) fail();
  }

 private:
  [[noreturn]] void fail() const {
    throw std::system_error(errno, std::generic_category(), "cannot write " + path_.filename().string());
  }

  fs::path path_;
  int handle_;
};

constexpr int new_file = O_WRONLY | O_CREAT | O_EXCL;

}  // namespace

OutputFolder::OutputFolder(fs::path folder, std::vector<fs::path> inputs)
    : folder_(std::move(folder)), inputs_(std::move(inputs)) {
  std::error_code fault;
  for (fs::path part = folder_; part.has_relative_path() && !fs::exists(part, fault);
       part = part.parent_path()) {
    created_.push_back(part);
  }
  fs::create_directories(folder_, fault);
  std::string staging = (folder_ / ".flexor-XXXXXX").string();
  if (!fault && ::mkdtemp(staging.data()) == nullptr) fault.assign(errno, std::generic_category());
  if (fault) {
    throw InputError({folder_.string()}, fmt::format("cannot write here ({})", fault.message()),
                     "Give --out a folder that you may write to");
  }
  staging_ = staging;
}

OutputFolder::~OutputFolder() {
  std::error_code ignored;
  fs::remove_all(staging_, ignored);
  for (const fs::path& folder : created_) fs::remove(folder, ignored);
}

void OutputFolder::write(std::string_view name, std::string_view content) {
  fs::create_directories((staging_ / name).parent_path());
  File(staging_ / name, new_file).append(content);
  names_.emplace_back(name);
}

void OutputFolder::write_table(std::string_view name, const CsvText& header, std::size_t items,
                               const std::function<void(std::size_t, CsvText&)>& rows) {
  constexpr std::size_t piece = 128;
  constexpr std::size_t batch = 32 * piece;
  File file(staging_ / name, new_file);
  file.append(header.str());
  // One task writes the batch before, while the others format this one.
  std::vector<CsvText> ready;
  for (std::size_t done = 0; done < items || !ready.empty(); done += batch) {
    const std::size_t end = std::clamp(items, done, done + batch);
    std::vector<CsvText> texts((end - done + piece - 1) / piece);
    parallel_for(texts.size() + 1, [&](std::size_t task) {
      if (task == 0) {
        for (const CsvText& text : ready) file.append(text.str());
        return;
      }
      CsvText text;
      const std::size_t first = done + (task - 1) * piece;
      for (std::size_t item = first; item < std::min(end, first + piece); ++item) rows(item, text);
      texts[task - 1] = std::move(text);
    });
    ready = std::move(texts);
  }
  names_.emplace_back(name);
}

void OutputFolder::commit() {
  for (const std::string& name : names_) {
    if (fs::is_directory(folder_ / name)) {
      throw InputError({(folder_ / name).string()}, "a folder is in the way of this file",
                       "Move it, or give --out another folder");
    }
    for (const fs::path& input : inputs_) {
      if (std::error_code absent; fs::equivalent(input, folder_ / name, absent)) {
        throw InputError({input.string()}, "the results would replace this file",
                         "Give --out another folder");
      }
    }
  }
  for (const std::string& name : names_) fs::create_directories((folder_ / name).parent_path());
  parallel_for(names_.size(), [&](std::size_t n) { File(staging_ / names_[n], O_WRONLY).flush_to_disk(); });
  if (!names_.empty()) fs::remove(folder_ / names_.back());
  for (const std::string& name : dropped_) fs::remove(folder_ / name);
  for (const std::string& name : names_) fs::rename(staging_ / name, folder_ / name);
  created_.clear();
}

}  // namespace flexor::io
