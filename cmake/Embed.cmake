# flexor_embed(TARGET NAME FILE) compiles a text file in, as `const std::string_view flexor::embedded::NAME`.
function(flexor_embed target name file)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${file}")
  file(READ "${file}" text)
  set(source "${CMAKE_CURRENT_BINARY_DIR}/embedded_${name}.cpp")
  file(CONFIGURE OUTPUT "${source}" @ONLY CONTENT [[
#include <string_view>
namespace flexor::embedded {
using namespace std::string_view_literals;
extern const std::string_view @name@;
const std::string_view @name@ = R"embedded(@text@)embedded"sv;
}
]])
  set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
  target_sources(${target} PRIVATE "${source}")
endfunction()

# flexor_embed_folder(TARGET NAME FOLDER) compiles its text files in, by their names, as
# `const std::map<std::string_view, std::string_view>& flexor::embedded::NAME()`.
function(flexor_embed_folder target name folder)
  file(GLOB_RECURSE files RELATIVE "${folder}" CONFIGURE_DEPENDS "${folder}/*")
  set(entries "")
  foreach(file ${files})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS "${folder}/${file}")
    file(READ "${folder}/${file}" text)
    string(APPEND entries "{\"${file}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  set(source "${CMAKE_CURRENT_BINARY_DIR}/embedded_${name}.cpp")
  file(CONFIGURE OUTPUT "${source}" @ONLY CONTENT [[
#include <map>
#include <string_view>
namespace flexor::embedded {
const std::map<std::string_view, std::string_view>& @name@() {
  static const std::map<std::string_view, std::string_view> files{@entries@};
  return files;
}
}
]])
  set_source_files_properties("${source}" PROPERTIES COMPILE_OPTIONS -Wno-overlength-strings)
  target_sources(${target} PRIVATE "${source}")
endfunction()
