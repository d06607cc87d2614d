find_package(tomlplusplus REQUIRED)

flexor_layer(portfolio USES core io solver LIBRARIES tomlplusplus::tomlplusplus)
