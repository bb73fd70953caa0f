# SPDX-License-Identifier: GPL-3.0-or-later
find_package(Boost QUIET COMPONENTS unit_test_framework)
if(NOT TARGET Boost::unit_test_framework)
    message(STATUS "No Boost.Test: the C++ tests of the kernels are left out")
    return()
endif()

file(GLOB_RECURSE tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} qa_*.cc)
add_executable(kernel_tests main.cc ${tests})
target_link_libraries(kernel_tests PRIVATE chanpred-kernels Boost::unit_test_framework)
target_compile_definitions(kernel_tests PRIVATE BOOST_TEST_DYN_LINK)
# The references are small, and compile several times faster without optimisation.
target_compile_options(kernel_tests PRIVATE -O0)
set_target_properties(kernel_tests PROPERTIES UNITY_BUILD_BATCH_SIZE 32)
set_source_files_properties(main.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# FOLDER/qa_NAME.cc holds the suite qa_NAME. Boost.Test fails if there is no such suite.
foreach(test IN LISTS tests)
    get_filename_component(suite ${test} NAME_WE)
    string(REGEX REPLACE "^qa_" "kernel_" name ${suite})
    string(REGEX MATCH "^[^/]+" subject ${test})
    add_test(NAME ${name} COMMAND kernel_tests --run_test=${suite})
    set_tests_properties(${name} PROPERTIES LABELS "kernel;${subject}" TIMEOUT 120)
endforeach()
