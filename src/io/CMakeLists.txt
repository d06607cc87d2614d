find_package(FastFloat REQUIRED)

flexor_layer(io USES core LIBRARIES FastFloat::fast_float)
