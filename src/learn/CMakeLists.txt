find_package(Eigen3 REQUIRED NO_MODULE)
find_package(nlohmann_json REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(XGBOOST REQUIRED IMPORTED_TARGET xgboost)

flexor_layer(learn USES core io page meter LIBRARIES Eigen3::Eigen nlohmann_json::nlohmann_json PkgConfig::XGBOOST)
