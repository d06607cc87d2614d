find_package(CURL REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(MODBUS REQUIRED IMPORTED_TARGET libmodbus)
pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)

# The service waits for disks and networks, and -O1 halves the time to build what uses JSON.
add_compile_options($<$<CONFIG:Release>:-O1>)
flexor_headers(flexor_service_headers <nlohmann/json.hpp>)

flexor_layer(runtime USES core io portfolio meter baseline settle store protocol HEADERS flexor_service_headers
             LIBRARIES CURL::libcurl PkgConfig::MODBUS PkgConfig::SODIUM)
target_link_libraries(flexor_runtime PUBLIC nlohmann_json::nlohmann_json)
