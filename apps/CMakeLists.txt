# SPDX-License-Identifier: GPL-3.0-or-later

# Each launcher holds a relative path to its package, so that an installed tree can be moved.
set(to_modules ../test_modules)
configure_file(gr_chanpred.in gr_chanpred @ONLY)

get_filename_component(from ${CMAKE_INSTALL_BINDIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(to ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_modules ${from} ${to})
if(SKBUILD)
    set(PYTHON_EXECUTABLE python) # pip replaces this with its own interpreter
    set(to_modules .)
endif()
configure_file(gr_chanpred.in for_install/gr_chanpred @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/for_install/gr_chanpred
        DESTINATION ${CMAKE_INSTALL_BINDIR})

# The packages that tools/common.sh fetched, if it did.
install(DIRECTORY ${PROJECT_BINARY_DIR}/test_modules/gnuradio/chanpred/_packages
        DESTINATION ${GR_PYTHON_DIR}/gnuradio/chanpred OPTIONAL)
