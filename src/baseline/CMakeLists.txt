find_package(Eigen3 REQUIRED NO_MODULE)

flexor_layer(baseline USES core io page meter LIBRARIES Eigen3::Eigen)
