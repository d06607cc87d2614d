#include "runtime/folders.hpp"

#include <algorithm>
#include <fstream>

#include "core/text.hpp"
#include "io/number_text.hpp"
#include "io/time_text.hpp"
#include "runtime/secrets.hpp"

namespace flexor::runtime {
namespace {

namespace fs = std::filesystem;
constexpr std::size_t part_bytes = 4'000'000;

/// Gathers parts, and writes them whenever they fill a transaction.
class Hold {
 public:
  explicit Hold(store::Database& database) : database_(database) {}

  void add(const std::string& name, std::string_view bytes) {
    const Content& content = files_[name] = {hash_of(bytes), bytes.size()};
    for (std::size_t part = 0; part * part_bytes < bytes.size(); ++part) {
      const std::string_view data = bytes.substr(part * part_bytes, part_bytes);
      parts_.push_back({content.hash, part, store::Bytes{std::string(data)}});
      if ((waiting_ += data.size()) >= part_bytes) flush();
    }
  }

  Stowed finish() {
    flush();
    return std::move(files_);
  }

 private:
  void flush() {
    if (parts_.empty()) return;
    // In one order everywhere, so that two writers cannot wait for each other.
    std::ranges::stable_sort(
        parts_, {}, [](const store::Values& part) -> auto& { return part[0].text(); });
    database_.write([&](Connection& db) {
      for (const store::Values& part : parts_)
        db.run("INSERT INTO contents (hash, part, data) VALUES (?, ?, ?) ON CONFLICT DO NOTHING", part);
    });
    parts_.clear();
    waiting_ = 0;
  }

  store::Database& database_;
  Stowed files_;
  std::vector<store::Values> parts_;
  std::size_t waiting_ = 0;
};

void each_part(Connection& db, const std::string& hash, const std::function<void(std::string_view)>& visit) {
  db.each("SELECT data FROM contents WHERE hash = ? ORDER BY part", {hash},
          [&](const Row& row) { visit(row.cells[0].text()); });
}

}  // namespace

void check_file_name(const std::string& name) {
  if (name.empty() || name.size() > 200 || name != printable(name) || name.front() == '/' ||
      name.back() == '/' || name.front() == '.' || name.find("/.") != std::string::npos ||
      std::ranges::count(name, '/') > 1 || name.find('\\') != std::string::npos) {
    throw InputError({shortened(printable(name), 60)}, "a file cannot have this name",
                     "Give it a plain one, such as sites.csv");
  }
}

Stowed stow(store::Database& database, const Files& files) {
  Hold hold(database);
  for (const auto& [name, bytes] : files) hold.add(name, bytes);
  return hold.finish();
}

Stowed stow(store::Database& database, const fs::path& folder) {
  Hold hold(database);
  for (const fs::directory_entry& entry : fs::recursive_directory_iterator(folder)) {
    if (!entry.is_regular_file()) continue;
    std::string bytes(entry.file_size(), '\0');
    if (!std::ifstream(entry.path(), std::ios::binary).read(bytes.data(), std::ssize(bytes)))
      throw std::runtime_error("a result cannot be read");
    hold.add(entry.path().lexically_relative(folder).string(), bytes);
  }
  return hold.finish();
}

Id make_folder(const Act& act, const Stowed& files) {
  const Id folder = act.db.insert("folders", {{"created_at", act.now}});
  auto file = files.begin();
  act.db.load("files", {"folder", "name", "size", "hash"}, [&](store::Values& row) {
    if (file == files.end()) return false;
    row = {folder, file->first, file->second.size, file->second.hash};
    ++file;
    return true;
  });
  return folder;
}

Stowed files_in(Connection& db, Id folder) {
  Stowed files;
  db.each("SELECT name, hash, size FROM files WHERE folder = ?", {folder}, [&](const Row& row) {
    files[row["name"].text()] = {row["hash"].text(), static_cast<std::size_t>(row["size"].integer())};
  });
  return files;
}

std::optional<std::string> file_in(Connection& db, Id folder, std::string_view name) {
  const store::Value hash = db.value("SELECT hash FROM files WHERE folder = ? AND name = ?", {folder, name});
  if (hash.is_null()) return std::nullopt;
  std::string bytes;
  each_part(db, hash.text(), [&](std::string_view part) { bytes += part; });
  return bytes;
}

void unpack(Connection& db, Id folder, const Scratch& scratch, const fs::path& name) {
  for (const auto& [own, content] : files_in(db, folder)) {
    if (own.ends_with(".html")) continue;
    const fs::path file = name / own;
    scratch.append(file, {});
    each_part(db, content.hash, [&](std::string_view part) { scratch.append(file, part); });
  }
}

std::string_view Line::text(std::string_view column) const {
  const auto place = std::ranges::find(header_.cells, column, &io::Cell::text);
  return place == header_.cells.end() ? std::string_view() : row_[place - header_.cells.begin()].text;
}

std::optional<double> Line::number(std::string_view column) const {
  return io::parse_number(text(column), '.');
}

Instant Line::time(std::string_view column) const {
  const std::string_view stamp = text(column);
  if (const auto known = times_.find(stamp); known != times_.end()) return known->second;
  return times_[std::string(stamp)] = io::parse_time_flag(column, stamp, TimeZone(), {});
}

Lines::Lines(Connection& db, Id folder, const std::string& name)
    : rows_(io::csv_rows(name, std::make_shared<const std::string>(file_in(db, folder, name).value_or("")),
                         ',')) {
  rows_->next(line_.header_);
}

}  // namespace flexor::runtime
