find_package(nlohmann_json REQUIRED)
find_path(KLU_INCLUDE_DIR klu.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(KLU_LIBRARY klu REQUIRED)

flexor_layer(network USES core io LIBRARIES nlohmann_json::nlohmann_json "${KLU_LIBRARY}")
target_include_directories(flexor_network SYSTEM PRIVATE "${KLU_INCLUDE_DIR}")
