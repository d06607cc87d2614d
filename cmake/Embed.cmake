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
