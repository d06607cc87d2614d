find_package(Eigen3 REQUIRED NO_MODULE)

flexor_layer(plan USES core io solver portfolio page LIBRARIES Eigen3::Eigen)
