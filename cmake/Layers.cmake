# flexor_row(FOLDER...) adds the next row of folders under src/.
macro(flexor_row)
  foreach(folder ${ARGN})
    if(EXISTS "${PROJECT_SOURCE_DIR}/src/${folder}/CMakeLists.txt")
      add_subdirectory("src/${folder}")
    endif()
  endforeach()
  list(APPEND FLEXOR_ROWS_ABOVE ${ARGN})
endmacro()

# flexor_layer(NAME [USES folder...] [LIBRARIES library...] [EXCLUDE file...] [HEADERS target]) makes the
# current folder the target flexor_NAME. Its include path holds only its own folder and those that it uses, so an
# #include that reaches the wrong way does not compile.
function(flexor_layer name)
  cmake_parse_arguments(LAYER "" "HEADERS" "USES;LIBRARIES;EXCLUDE" ${ARGN})
  file(GLOB_RECURSE sources RELATIVE "${CMAKE_CURRENT_SOURCE_DIR}" CONFIGURE_DEPENDS "*.cpp")
  list(REMOVE_ITEM sources "" ${LAYER_EXCLUDE})
  add_library(flexor_${name} STATIC ${sources})
  if(NOT LAYER_HEADERS)
    set(LAYER_HEADERS flexor_headers)
  endif()
  target_precompile_headers(flexor_${name} REUSE_FROM ${LAYER_HEADERS})

  set(view "${PROJECT_BINARY_DIR}/layers/${name}")
  file(MAKE_DIRECTORY "${view}")
  file(CREATE_LINK "${CMAKE_CURRENT_SOURCE_DIR}" "${view}/${name}" SYMBOLIC)
  target_include_directories(flexor_${name} PUBLIC "${view}")

  foreach(used ${LAYER_USES})
    if(NOT used IN_LIST FLEXOR_ROWS_ABOVE)
      message(FATAL_ERROR "src/${name} may not use src/${used}, which is not in a row above it")
    endif()
    target_link_libraries(flexor_${name} PUBLIC flexor_${used})
  endforeach()
  target_link_libraries(flexor_${name} PRIVATE ${LAYER_LIBRARIES})
endfunction()
