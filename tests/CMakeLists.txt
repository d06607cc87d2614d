find_package(GTest REQUIRED)
include(GoogleTest)

add_compile_options($<$<CONFIG:Release>:-O1>) # halves the time to build
flexor_headers(flexor_test_headers <gmock/gmock.h>)
target_link_libraries(flexor_test_headers PRIVATE GTest::gmock)

# One program for each folder here, linked to the folder of that name under src/.
foreach(layer ${FLEXOR_ROWS_ABOVE})
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS "${layer}/*.cpp")
  if(sources)
    add_executable(${layer}_test ${sources})
    set_target_properties(${layer}_test PROPERTIES RUNTIME_OUTPUT_DIRECTORY "${CMAKE_CURRENT_BINARY_DIR}")
    target_include_directories(${layer}_test PRIVATE "${CMAKE_CURRENT_SOURCE_DIR}")
    target_compile_definitions(${layer}_test PRIVATE FLEXOR_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
    target_precompile_headers(${layer}_test REUSE_FROM flexor_test_headers)
    target_link_libraries(${layer}_test PRIVATE flexor_${layer} GTest::gmock GTest::gtest_main)
    gtest_discover_tests(${layer}_test TEST_PREFIX "${layer}." DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60)
  endif()
endforeach()

# The built program against the reference tools, which need Python 3.11. Too slow under the sanitizers.
find_package(Python3 3.11 COMPONENTS Interpreter)
if(Python3_FOUND AND NOT FLEXOR_SANITIZE)
  add_subdirectory(package)
  foreach(suite Clusters Models)
    add_test(NAME acceptance.${suite}
             COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/acceptance/test_learn.py" $<TARGET_FILE:flexor> ${suite})
    set_tests_properties(acceptance.${suite} PROPERTIES SKIP_RETURN_CODE 77)
  endforeach()
  foreach(suite Cases Generated Examples)
    add_test(NAME acceptance.${suite}
             COMMAND Python3::Interpreter -B "${CMAKE_CURRENT_SOURCE_DIR}/acceptance/test_reference.py" $<TARGET_FILE:flexor> ${suite})
    set_tests_properties(acceptance.${suite} PROPERTIES SKIP_RETURN_CODE 77)
  endforeach()
endif()

add_subdirectory(service)
