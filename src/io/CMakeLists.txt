find_package(FastFloat REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FORMATS REQUIRED IMPORTED_TARGET expat libutf8proc libzip zlib)

flexor_layer(io USES core LIBRARIES FastFloat::fast_float PkgConfig::FORMATS)
