find_package(Eigen3 REQUIRED NO_MODULE)

flexor_layer(plan USES core io solver portfolio page LIBRARIES Eigen3::Eigen)
# Only some instruction sets can fuse a product with a sum, which rounds otherwise.
set_source_files_properties(prices/dense.cpp PROPERTIES COMPILE_OPTIONS -ffp-contract=off SKIP_PRECOMPILE_HEADERS ON)
