# Where /lib links to /usr/lib, CMake may find this file below /, which has no include folder.
get_filename_component(_flexor_here "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
include("${_flexor_here}/flexor-targets.cmake")
unset(_flexor_here)
