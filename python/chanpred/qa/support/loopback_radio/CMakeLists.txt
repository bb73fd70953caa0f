# SPDX-License-Identifier: GPL-3.0-or-later

# A SoapySDR module for the QA. It is never installed.
find_package(SoapySDR 0.8 QUIET NO_MODULE)
if(NOT SoapySDR_FOUND)
    message(STATUS "No SoapySDR headers: the radio tests will skip")
    return()
endif()

add_library(loopback_radio MODULE loopback_radio.cc)
target_link_libraries(loopback_radio PRIVATE SoapySDR)
set_target_properties(loopback_radio PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy_modules)
