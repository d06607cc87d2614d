find_package(date REQUIRED)
find_package(TBB REQUIRED)

flexor_layer(core LIBRARIES date::date-tz TBB::tbb)
target_link_libraries(flexor_core PUBLIC fmt::fmt)
