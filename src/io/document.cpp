#include "io/document.hpp"

#include <fmt/core.h>
#define ZLIB_CONST
#include <zlib.h>

#include <cerrno>
#include <cstdio>
#include <memory>
#include <new>
#include <system_error>

#include "core/diagnostics.hpp"
#include "io/limits.hpp"

namespace flexor::io {
namespace {

bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

void check_file_size(const std::string& name, std::size_t size) {
  if (size <= limits::file_bytes) return;
  throw InputError(
      {name},
      fmt::format("the file is larger than the limit of {} MiB", limits::file_bytes / limits::mebibyte),
      "Split it into several files");
}

[[noreturn]] void cannot_read(const std::string& name) {
  throw InputError({name}, fmt::format("cannot read this ({})", std::generic_category().message(errno)),
                   "Name a file that exists and that you may read");
}

std::string gunzip(const Document& packed) {
  constexpr int gzip_only = 16 + MAX_WBITS;
  z_stream stream{};
  if (inflateInit2(&stream, gzip_only) != Z_OK) throw std::bad_alloc();
  const std::unique_ptr<z_stream, int (*)(z_stream*)> closer(&stream, inflateEnd);
  stream.next_in = reinterpret_cast<const Bytef*>(packed.bytes.data());
  stream.avail_in = static_cast<uInt>(packed.bytes.size());

  std::string bytes, piece(1U << 16U, '\0');
  while (true) {
    stream.next_out = reinterpret_cast<Bytef*>(piece.data());
    stream.avail_out = static_cast<uInt>(piece.size());
    const int status = inflate(&stream, Z_NO_FLUSH);
    const std::size_t used = packed.bytes.size() - stream.avail_in;
    const std::size_t made = piece.size() - stream.avail_out;
    check_unpacked_size(packed.name, used, bytes.size() + made);
    bytes.append(piece, 0, made);
    if (status == Z_OK) continue;
    if (status != Z_STREAM_END) {
      throw InputError({packed.name}, "the gzip data is damaged or cut short", "Fetch or pack it again");
    }
    // Files joined with `cat` are one gzip file of several members, and a tape pads with zeros.
    if (packed.bytes.find_first_not_of('\0', used) == std::string::npos) return bytes;
    inflateReset(&stream);
  }
}

}  // namespace

void check_unpacked_size(const std::string& name, std::size_t packed, std::size_t size) {
  if (size > limits::file_bytes) {
    throw InputError({name},
                     fmt::format("unpacked, the file is larger than the limit of {} MiB",
                                 limits::file_bytes / limits::mebibyte),
                     "Split it into several files");
  }
  if (size > limits::freely_unpacked_bytes && size / limits::unpacked_ratio > packed) {
    throw InputError(
        {name},
        fmt::format("the file unpacks to more than the limit of {} times its size", limits::unpacked_ratio),
        "If you trust it, give it as plain CSV");
  }
}

Document unpacked(Document document) {
  if (is_gzip(document.bytes)) document.bytes = gunzip(document);
  return document;
}

Document load_document(const std::filesystem::path& path) {
  Document document{path.string()};
  const std::unique_ptr<std::FILE, int (*)(std::FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
  if (!file) cannot_read(document.name);

  std::error_code no_size;  // as for a pipe
  const std::size_t size = std::filesystem::file_size(path, no_size);
  if (!no_size) {
    check_file_size(document.name, size);
    document.bytes.reserve(size);
  }
  std::string piece(1U << 16U, '\0');
  while (const std::size_t count = std::fread(piece.data(), 1, piece.size(), file.get())) {
    check_file_size(document.name, document.bytes.size() + count);
    document.bytes.append(piece, 0, count);
  }
  if (std::ferror(file.get()) != 0) cannot_read(document.name);
  return unpacked(std::move(document));
}

}  // namespace flexor::io
