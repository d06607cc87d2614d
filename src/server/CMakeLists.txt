find_package(Boost 1.74 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)
pkg_check_modules(UTF8PROC REQUIRED IMPORTED_TARGET libutf8proc)

add_compile_options($<$<CONFIG:Release>:-O1>) # as the headers that it shares with the runtime
flexor_layer(server USES core io page runtime HEADERS flexor_service_headers
             LIBRARIES Boost::headers OpenSSL::SSL PkgConfig::PROMETHEUS PkgConfig::UTF8PROC)
flexor_embed_folder(flexor_server console "${PROJECT_SOURCE_DIR}/web/console")
