find_package(PkgConfig REQUIRED)
find_package(nlohmann_json REQUIRED)
find_package(pugixml REQUIRED)
pkg_check_modules(SODIUM REQUIRED IMPORTED_TARGET libsodium)

flexor_layer(protocol USES core io portfolio LIBRARIES nlohmann_json::nlohmann_json pugixml::pugixml PkgConfig::SODIUM)
