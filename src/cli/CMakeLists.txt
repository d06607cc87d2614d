find_package(CLI11 REQUIRED)

flexor_layer(cli USES core io solver page portfolio meter learn baseline network trust plan settle schedule grid bid
                  balance reliable simulate penalty store server
             LIBRARIES CLI11::CLI11 EXCLUDE main.cpp)
target_compile_definitions(flexor_cli PRIVATE FLEXOR_VERSION="${PROJECT_VERSION}")

add_executable(flexor main.cpp)
target_link_libraries(flexor PRIVATE flexor_cli)
