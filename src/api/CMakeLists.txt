flexor_layer(api USES core cli)
target_include_directories(flexor_api PUBLIC "${PROJECT_SOURCE_DIR}/include")
target_compile_definitions(flexor_api PRIVATE FLEXOR_VERSION="${PROJECT_VERSION}")

# libflexor takes from the layers only what `plan` and `settle` reach, so it needs none of the service's libraries.
add_library(flexor_library SHARED EXCLUDE_FROM_ALL $<TARGET_OBJECTS:flexor_api>)
add_library(flexor::flexor ALIAS flexor_library)
target_link_libraries(flexor_library PRIVATE flexor_cli)
target_link_options(flexor_library PRIVATE "LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map"
                    LINKER:--as-needed,--gc-sections,--no-undefined)
target_include_directories(flexor_library INTERFACE "$<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>")
target_compile_features(flexor_library INTERFACE cxx_std_20)
set_target_properties(flexor_library PROPERTIES
  OUTPUT_NAME flexor EXPORT_NAME flexor SOVERSION 1 LINKER_LANGUAGE CXX
  LIBRARY_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}" LINK_DEPENDS "${CMAKE_CURRENT_SOURCE_DIR}/exports.map")
