#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <string_view>

namespace flexor::io {

/// A file's bytes, and its name as messages give it.
struct Document {
  std::string name;
  std::string bytes;
};

/// Reads a file or a pipe whole, and unpacks it if it is gzip. Throws InputError.
Document load_document(const std::filesystem::path& path);

/// The document as it is, or unpacked if it is gzip. Throws InputError.
Document unpacked(Document document);

/// Throws InputError if `packed` bytes may not grow to `size`.
void check_unpacked_size(const std::string& name, std::size_t packed, std::size_t size);

}  // namespace flexor::io
