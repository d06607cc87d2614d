#include "network/read/read.hpp"

#include "core/text.hpp"
#include "io/source.hpp"
#include "io/words.hpp"

namespace flexor::network {

Network read_network(const std::filesystem::path& path, const io::ReadOptions& options,
                     Diagnostics& diagnostics) {
  const std::string formats = "Name a MATPOWER .m file, a pandapower .json file, or a folder with buses.csv";
  const std::string file = path.string(), ending = lower_case(path.extension().string());
  std::error_code unreadable;  // which reading it reports
  if (!std::filesystem::exists(path, unreadable))
    throw InputError({file}, "there is no such file or folder", formats);
  if (std::filesystem::is_directory(path, unreadable) || io::is_among(ending, ".xlsx .xlsm"))
    return assemble(read_tables(path, options, diagnostics), diagnostics);
  if (io::is_among(ending, ".csv .tsv .mat .p .xls .ods .raw .dss .xml"))
    throw InputError({file}, "a network cannot be read from this kind of file", formats);

  const std::string text = io::read_text(path);
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string::npos) throw InputError({file}, "the file is empty", formats);
  const auto read = text[first] == '{' || ending == ".json" ? read_pandapower : read_matpower;
  return assemble(read(file, text, diagnostics), diagnostics);
}

}  // namespace flexor::network
