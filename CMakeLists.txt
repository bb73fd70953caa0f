# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type")
project(gr-chanpred VERSION 1.1.0 LANGUAGES CXX C)
enable_testing()

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

# This also sets PYTHON_EXECUTABLE to the interpreter that GNU Radio was built for.
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's test macros, which the QA does not use")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft filter analog digital fec)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
include(GNUInstallDirs)

option(ENABLE_KERNEL_TESTS "Build the C++ tests of the kernels, if Boost.Test is there" ON)

include(cmake/packaging.cmake)

add_compile_options(-Wall -Wextra)

add_subdirectory(lib)
add_subdirectory(python/chanpred)
add_subdirectory(apps)

install(DIRECTORY include/ DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY grc/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/grc/blocks
        FILES_MATCHING PATTERN "*.yml")
install(DIRECTORY examples/ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/chanpred
        FILES_MATCHING PATTERN "*.grc" PATTERN "README.md")
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR}
        PATTERN _sphinx EXCLUDE PATTERN conf.py EXCLUDE PATTERN __pycache__ EXCLUDE)

configure_file(cmake/uninstall.cmake.in uninstall.cmake @ONLY)
add_custom_target(uninstall ${CMAKE_COMMAND} -P ${PROJECT_BINARY_DIR}/uninstall.cmake)
