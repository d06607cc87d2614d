# Finds HiGHS (the system's, or the copy that ./run made) and Cbc. At least one is needed.
set(FLEXOR_HIGHS_DIR "${PROJECT_SOURCE_DIR}/build/highs" CACHE PATH "A folder with lib/libhighs.so and include/highs")

find_package(highs CONFIG QUIET)
if(NOT TARGET highs::highs AND EXISTS "${FLEXOR_HIGHS_DIR}/lib/libhighs.so")
  set(FLEXOR_OWN_HIGHS ON) # so it is installed with Flexor
  add_library(highs::highs SHARED IMPORTED)
  set_target_properties(highs::highs PROPERTIES
    IMPORTED_LOCATION "${FLEXOR_HIGHS_DIR}/lib/libhighs.so"
    INTERFACE_INCLUDE_DIRECTORIES "${FLEXOR_HIGHS_DIR}/include/highs")
endif()

find_package(PkgConfig REQUIRED)
pkg_check_modules(CBC QUIET IMPORTED_TARGET cbc)

if(NOT TARGET highs::highs AND NOT CBC_FOUND)
  message(FATAL_ERROR "No solver found. Install coinor-libcbc-dev or HiGHS, or use ./run, which does.")
endif()
