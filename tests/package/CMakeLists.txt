# What needs no installation. scripts/check-package checks the installed files.
add_test(NAME package.Python
         COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/test_python.py" $<TARGET_FILE:flexor>)
set_tests_properties(package.Python PROPERTIES
  ENVIRONMENT "PYTHONPATH=${PROJECT_SOURCE_DIR}/python;FLEXOR_LIBRARY=$<TARGET_FILE:flexor_library>")

add_test(NAME manual.Pages
         COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/test_manual.py" $<TARGET_FILE:flexor>)
set_tests_properties(package.Python manual.Pages PROPERTIES TIMEOUT 300)

# Where it fails, copy the second file over the first.
add_test(NAME manual.Flags
         COMMAND diff -u "${PROJECT_SOURCE_DIR}/docs/flags.md" "${PROJECT_BINARY_DIR}/packaging/flags.md")

# Only so that clang-tidy knows its flags.
add_executable(api_example EXCLUDE_FROM_ALL "${PROJECT_SOURCE_DIR}/examples/cpp/settle.cpp")
target_link_libraries(api_example PRIVATE flexor::flexor)
