# flexor_headers(TARGET [HEADER...]) precompiles the usual standard headers and those named, which saves a third
# of a build. clang-tidy reads the sources without them, so a missing #include is still found.
function(flexor_headers target)
  set(source "${CMAKE_CURRENT_BINARY_DIR}/${target}.cpp")
  file(CONFIGURE OUTPUT "${source}" CONTENT "")
  add_library(${target} OBJECT "${source}")
  target_link_libraries(${target} PRIVATE fmt::fmt)
  target_precompile_headers(${target} PRIVATE <algorithm> <array> <chrono> <cmath> <filesystem> <functional> <map>
                            <memory> <numeric> <optional> <set> <span> <string> <variant> <vector> <fmt/format.h> ${ARGN})
endfunction()
