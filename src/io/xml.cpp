#include "io/xml.hpp"

#include <expat.h>
#include <fmt/core.h>

#include <exception>
#include <new>

#include "core/diagnostics.hpp"
#include "io/limits.hpp"

namespace flexor::io {

struct XmlReader::State {
  std::string name;
  Open open;
  Close close;
  std::unique_ptr<XML_ParserStruct, void (*)(XML_Parser)> parser;
  std::string text;
  std::size_t depth = 0;
  std::size_t bytes_since_tag = 0;
  std::exception_ptr fault;

  [[noreturn]] void refuse(std::string message) const {
    throw InputError({name, XML_GetCurrentLineNumber(parser.get())}, std::move(message),
                     "Export or save the file again");
  }
};

namespace {

using State = XmlReader::State;

std::string_view local_name(std::string_view name) { return name.substr(name.find(':') + 1); }

/// Nothing may be thrown through Expat's C frames.
template <class Work>
void guarded(void* data, Work work) {
  State& state = *static_cast<State*>(data);
  if (state.fault) return;
  try {
    work(state);
  } catch (...) {
    state.fault = std::current_exception();
    XML_StopParser(state.parser.get(), XML_FALSE);
  }
}

void on_open(void* data, const char* name, const char** attributes) {
  guarded(data, [&](State& state) {
    if (++state.depth > limits::xml_depth) {
      state.refuse(fmt::format("the XML is nested deeper than the limit of {}", limits::xml_depth));
    }
    state.text.clear();
    state.bytes_since_tag = 0;
    state.open(XmlTag(local_name(name), attributes));
  });
}

void on_close(void* data, const char* name) {
  guarded(data, [&](State& state) {
    --state.depth;
    state.close(local_name(name), state.text);
    state.text.clear();
  });
}

void on_text(void* data, const char* text, int length) {
  guarded(data, [&](State& state) { state.text.append(text, length); });
}

void on_doctype(void* data, const char* /*name*/, const char* /*system*/, const char* /*id*/,
                int /*subset*/) {
  guarded(data,
          [](State& state) { state.refuse("the XML has a DOCTYPE, which no export or workbook needs"); });
}

}  // namespace

std::string_view XmlTag::operator[](std::string_view attribute) const {
  for (const char** pair = attributes_; *pair != nullptr; pair += 2) {
    if (local_name(pair[0]) == attribute) return pair[1];
  }
  return {};
}

XmlReader::XmlReader(std::string name, Open open, Close close, const char* encoding)
    : state_(new State{
          std::move(name), std::move(open), std::move(close), {XML_ParserCreate(encoding), XML_ParserFree}}) {
  XML_Parser parser = state_->parser.get();
  if (parser == nullptr) throw std::bad_alloc();
  XML_SetUserData(parser, state_.get());
  XML_SetElementHandler(parser, on_open, on_close);
  XML_SetCharacterDataHandler(parser, on_text);
  XML_SetStartDoctypeDeclHandler(parser, on_doctype);
}

XmlReader::~XmlReader() = default;

std::size_t XmlReader::line() const { return XML_GetCurrentLineNumber(state_->parser.get()); }

void XmlReader::feed(std::string_view bytes, bool last) {
  constexpr std::size_t longest_piece = 1U << 18U;
  XML_Parser parser = state_->parser.get();
  do {
    const std::string_view piece = bytes.substr(0, longest_piece);
    bytes.remove_prefix(piece.size());
    state_->bytes_since_tag += piece.size();
    const auto status =
        XML_Parse(parser, piece.data(), static_cast<int>(piece.size()), last && bytes.empty());
    if (state_->fault) std::rethrow_exception(state_->fault);
    if (status != XML_STATUS_OK) {
      state_->refuse(
          fmt::format("the XML is damaged or cut short ({})", XML_ErrorString(XML_GetErrorCode(parser))));
    }
    if (state_->bytes_since_tag > limits::line_bytes) {
      state_->refuse(fmt::format("an XML element is longer than the limit of {} MiB",
                                 limits::line_bytes / limits::mebibyte));
    }
  } while (!bytes.empty());
}

}  // namespace flexor::io
