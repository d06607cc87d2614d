# What `cmake --install` and `cpack` take. The target `product` builds just that.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)
set(FLEXOR_PYTHON_DIR lib/python3/dist-packages CACHE STRING "Where the Python package goes, below the prefix")

# The manual page, the completion and the reference of flags.
add_executable(flexor_describe describe.cpp)
target_link_libraries(flexor_describe PRIVATE flexor_cli)
target_precompile_headers(flexor_describe REUSE_FROM flexor_headers)
configure_file(flexor.1.in flexor.1.in @ONLY)
configure_file(flexor.bash.in flexor.bash.in COPYONLY)
set(here "${CMAKE_CURRENT_BINARY_DIR}")
add_custom_command(OUTPUT flexor.1 flexor.1.gz flexor.bash flags.md
                   COMMAND flexor_describe "${here}"
                   COMMAND gzip -9 --no-name --keep --force flexor.1
                   DEPENDS flexor_describe "${here}/flexor.1.in" "${here}/flexor.bash.in")
add_custom_target(product ALL DEPENDS flexor.1.gz flexor.bash flags.md)
add_dependencies(product flexor flexor_library)

install(TARGETS flexor)
install(FILES "${here}/flexor.1.gz" DESTINATION "${CMAKE_INSTALL_MANDIR}/man1")
install(FILES "${here}/flexor.bash" DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" RENAME flexor)
install(FILES flexor.service DESTINATION lib/systemd/system)
install(FILES ../README.md ../LICENSE TYPE DOC)
install(FILES ../LICENSE TYPE DOC RENAME copyright)
install(DIRECTORY ../docs ../examples TYPE DOC PATTERN __pycache__ EXCLUDE)

# The notices of libraries that are compiled in.
foreach(package libboost-dev libcli11-dev libeigen3-dev libfast-float-dev libjs-chart.js libkainjow-mustache-dev
                nlohmann-json3-dev)
  install(FILES "/usr/share/doc/${package}/copyright" DESTINATION "${CMAKE_INSTALL_DOCDIR}/licences"
          RENAME "${package}.txt" OPTIONAL)
endforeach()

# A HiGHS that is not the system's comes along, in a folder where it shadows nothing.
get_directory_property(own_highs DIRECTORY ../src/solver DEFINITION FLEXOR_OWN_HIGHS)
if(own_highs)
  install(DIRECTORY "${FLEXOR_HIGHS_DIR}/lib/" DESTINATION "${CMAKE_INSTALL_LIBDIR}/flexor"
          FILES_MATCHING PATTERN "libhighs.so.*")
  install(FILES highs-licence.txt DESTINATION "${CMAKE_INSTALL_DOCDIR}/licences" RENAME highs.txt)
  file(RELATIVE_PATH lib_from_bin "${CMAKE_INSTALL_FULL_BINDIR}" "${CMAKE_INSTALL_FULL_LIBDIR}")
  set_property(TARGET flexor PROPERTY INSTALL_RPATH "$ORIGIN/${lib_from_bin}/flexor")
  set_property(TARGET flexor_library PROPERTY INSTALL_RPATH "$ORIGIN/flexor")
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS_PRIVATE_DIRS "${FLEXOR_HIGHS_DIR}/lib")
endif()

# The library, for CMake, pkg-config and Python. Every path is relative, so a prefix may be moved.
install(TARGETS flexor_library EXPORT flexor INCLUDES DESTINATION "${CMAKE_INSTALL_INCLUDEDIR}")
install(DIRECTORY ../include/flexor TYPE INCLUDE)
install(EXPORT flexor NAMESPACE flexor:: FILE flexor-targets.cmake DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/flexor")
write_basic_package_version_file(flexor-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES flexor-config.cmake "${here}/flexor-config-version.cmake" DESTINATION "${CMAKE_INSTALL_LIBDIR}/cmake/flexor")

file(RELATIVE_PATH prefix_from_pkgconfig "${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig" "${CMAKE_INSTALL_PREFIX}")
string(REGEX REPLACE "/$" "" prefix_from_pkgconfig "${prefix_from_pkgconfig}")
configure_file(flexor.pc.in flexor.pc @ONLY)
install(FILES "${here}/flexor.pc" DESTINATION "${CMAKE_INSTALL_LIBDIR}/pkgconfig")

cmake_path(ABSOLUTE_PATH FLEXOR_PYTHON_DIR BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}" OUTPUT_VARIABLE python_dir)
file(RELATIVE_PATH library_from_python "${python_dir}/flexor" "${CMAKE_INSTALL_FULL_LIBDIR}/libflexor.so.1")
file(WRITE "${here}/library.txt" "${library_from_python}\n")
install(DIRECTORY ../python/flexor DESTINATION "${FLEXOR_PYTHON_DIR}" PATTERN __pycache__ EXCLUDE)
install(FILES "${here}/library.txt" DESTINATION "${FLEXOR_PYTHON_DIR}/flexor")

# The Debian package. dpkg-shlibdeps finds the libraries that it depends on.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Flexor maintainers" CACHE STRING "The package's Maintainer field")
set(CPACK_PACKAGE_DESCRIPTION "Flexor decides which devices meet a grid operator's request at the least cost,
proves how near that plan is to the cheapest, and pays members for what they
deliver. This package has the program with its service and console, and the
library for C, C++ and Python.")
set(CPACK_PACKAGE_DIRECTORY "${PROJECT_BINARY_DIR}")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS tzdata)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS ca-certificates)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3, postgresql, bash-completion")
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
foreach(name postinst prerm triggers)
  list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA "${CMAKE_CURRENT_SOURCE_DIR}/debian/${name}")
endforeach()
include(CPack)
