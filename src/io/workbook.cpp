#include "io/workbook.hpp"

#include <fmt/core.h>
#include <zip.h>

#include <filesystem>
#include <map>

#include "core/diagnostics.hpp"
#include "io/encoding.hpp"
#include "io/limits.hpp"
#include "io/sheet_cells.hpp"
#include "io/source.hpp"

namespace flexor::io {
namespace {

struct Relation {
  std::string type;
  std::string part;
};

void ignore_close(std::string_view /*name*/, std::string_view /*text*/) {}

}  // namespace

struct Workbook::Parts {
  Document document;
  std::unique_ptr<zip_t, void (*)(zip_t*)> archive{nullptr, zip_discard};
  std::size_t unpacked_bytes = 0;
  std::vector<Sheet> sheets;
  std::map<std::string, Relation, std::less<>> relations;
  std::shared_ptr<SharedParts> shared = std::make_shared<SharedParts>();
  bool has_read_shared = false;

  [[noreturn]] void damaged(std::string_view what) const {
    throw InputError({document.name}, fmt::format("this is not a sound .xlsx workbook ({})", what),
                     "Save it again as .xlsx or CSV, or unpack it if it is a zip archive");
  }

  void open_archive() {
    zip_source_t* source = zip_source_buffer_create(document.bytes.data(), document.bytes.size(), 0, nullptr);
    if (source != nullptr) archive.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
    if (archive) return;
    zip_source_free(source);
    damaged("it is cut short, or no zip archive");
  }

  void read_part(const std::string& part, const XmlReader::Open& open, const XmlReader::Close& close) {
    zip_stat_t stated{};
    if (zip_stat(archive.get(), part.c_str(), ZIP_FL_NOCASE, &stated) != 0) damaged(part + " is missing");
    check_unpacked_size(document.name, document.bytes.size(), stated.size);
    const std::unique_ptr<zip_file_t, int (*)(zip_file_t*)> file(
        zip_fopen_index(archive.get(), stated.index, 0), zip_fclose);
    if (!file) damaged(zip_strerror(archive.get()));

    XmlReader reader(fmt::format("{} ({})", document.name, part), open, close);
    std::string piece(1U << 16U, '\0');
    for (zip_int64_t count = 1; count > 0;) {
      count = zip_fread(file.get(), piece.data(), piece.size());
      if (count < 0) damaged(zip_file_strerror(file.get()));
      // The size that an archive states need not be true.
      check_unpacked_size(document.name, document.bytes.size(), unpacked_bytes += count);
      reader.feed(std::string_view(piece).substr(0, count), count == 0);
    }
  }

  /// What a part refers to, by id. The archive itself is the part without a name.
  std::map<std::string, Relation, std::less<>> relations_of(const std::filesystem::path& part) {
    std::map<std::string, Relation, std::less<>> found;
    const auto open = [&](const XmlTag& tag) {
      if (tag.name() != "Relationship") return;
      const std::string_view type = tag["Type"];
      const auto target = (part.parent_path() / tag["Target"]).lexically_normal().relative_path();
      found[std::string(tag["Id"])] = {std::string(type.substr(type.rfind('/') + 1)), target.string()};
    };
    read_part((part.parent_path() / "_rels" / part.filename()).string() + ".rels", open, ignore_close);
    return found;
  }

  void read_sheet_list(const std::string& part) {
    relations = relations_of(part);
    const auto open = [&](const XmlTag& tag) {
      if (tag.name() == "workbookPr" && (tag["date1904"] == "1" || tag["date1904"] == "true")) {
        shared->days_from_1904 = true;
      }
      const auto relation = tag.name() == "sheet" ? relations.find(tag["id"]) : relations.end();
      if (relation == relations.end() || relation->second.type != "worksheet") return;
      if (sheets.size() == limits::sheets) {
        throw InputError({document.name}, fmt::format("more than the limit of {} sheets", limits::sheets),
                         "Split the workbook");
      }
      const bool hidden = tag["state"] == "hidden" || tag["state"] == "veryHidden";
      sheets.push_back({composed(std::string(tag["name"])), hidden, relation->second.part});
    };
    read_part(part, open, ignore_close);
  }

  void read_strings(const std::string& part) {
    RichText text;
    read_part(
        part, [&](const XmlTag& tag) { text.open(tag.name()); },
        [&](std::string_view name, std::string_view content) {
          text.close(name, content);
          if (name == "si") shared->strings.push_back(text.take());
        });
  }

  void read_styles(const std::string& part) {
    std::map<std::size_t, CellFormat> own;
    bool of_cells = false;
    const auto open = [&](const XmlTag& tag) {
      const std::size_t id = count_in(tag["numFmtId"], 0);
      if (tag.name() == "numFmt") own.emplace(id, format_of_code(tag["formatCode"]));
      if (tag.name() == "cellXfs") of_cells = true;
      if (tag.name() == "xf" && of_cells)
        shared->formats.push_back(own.contains(id) ? own[id] : built_in_format(id));
    };
    read_part(part, open,
              [&](std::string_view name, std::string_view) { of_cells = of_cells && name != "cellXfs"; });
  }
};

bool is_workbook(std::string_view bytes) { return bytes.starts_with("PK\x03\x04"); }

Workbook::Workbook(Document document) : parts_(std::make_unique<Parts>()) {
  parts_->document = std::move(document);
  parts_->open_archive();
  for (const auto& [id, relation] : parts_->relations_of({})) {
    if (relation.type == "officeDocument" && parts_->sheets.empty()) parts_->read_sheet_list(relation.part);
  }
  if (parts_->sheets.empty()) parts_->damaged("it has no sheet");
}

Workbook::~Workbook() = default;

const std::vector<Sheet>& Workbook::sheets() const { return parts_->sheets; }

std::unique_ptr<Rows> Workbook::rows(const Sheet& sheet) {
  if (!std::exchange(parts_->has_read_shared, true)) {
    for (const auto& [id, relation] : parts_->relations) {
      if (relation.type == "sharedStrings") parts_->read_strings(relation.part);
      if (relation.type == "styles") parts_->read_styles(relation.part);
    }
  }
  SheetCells cells(Source{parts_->document.name, sheet.name}.name(), parts_->shared);
  parts_->read_part(
      sheet.part, [&](const XmlTag& tag) { cells.open(tag); },
      [&](std::string_view name, std::string_view text) { cells.close(name, text); });
  return cells.finish();
}

}  // namespace flexor::io
