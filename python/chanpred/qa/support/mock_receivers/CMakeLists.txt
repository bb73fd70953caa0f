# SPDX-License-Identifier: GPL-3.0-or-later

# A SoapySDR module for the QA. It is never installed.
find_package(SoapySDR 0.8 QUIET NO_MODULE)
if(SoapySDR_FOUND)
    add_library(mock_receivers MODULE mock_receivers.cc)
    target_link_libraries(mock_receivers PRIVATE SoapySDR)
    set_target_properties(mock_receivers PROPERTIES
        LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/soapy_modules)
endif()
