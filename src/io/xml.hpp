#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

namespace flexor::io {

/// An opening tag. Names are without their namespace.
class XmlTag {
 public:
  XmlTag(std::string_view name, const char** attributes) : name_(name), attributes_(attributes) {}
  std::string_view name() const { return name_; }
  /// Empty where there is no such attribute.
  std::string_view operator[](std::string_view attribute) const;

 private:
  std::string_view name_;
  const char** attributes_;
};

/// Streams XML through two functions. It refuses entities and deep nesting, and never fetches anything.
class XmlReader {
 public:
  using Open = std::function<void(const XmlTag&)>;
  /// Gets the text since the last tag, which for an element without children is all of it.
  using Close = std::function<void(std::string_view name, std::string_view text)>;

  /// `encoding` overrides what the document declares.
  XmlReader(std::string name, Open open, Close close, const char* encoding = nullptr);
  ~XmlReader();

  /// Throws InputError, and whatever the two functions throw.
  void feed(std::string_view bytes, bool last);
  std::size_t line() const;

  struct State;

 private:
  std::unique_ptr<State> state_;
};

}  // namespace flexor::io
