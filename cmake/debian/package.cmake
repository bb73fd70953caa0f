# SPDX-License-Identifier: GPL-3.0-or-later
# The .deb that `cpack` makes.
if(CMAKE_INSTALL_PREFIX STREQUAL "/usr")
    set(GR_PYTHON_DIR lib/python3/dist-packages)
endif()
# A build for a private prefix has its Python files where Debian's Python would not look.
if(NOT GR_PYTHON_DIR MATCHES "^lib/python3[.0-9]*/dist-packages$")
    return()
endif()

# The extension loads in one minor version of Python only.
execute_process(
    COMMAND ${PYTHON_EXECUTABLE} -c "import sys; print(sys.version_info.minor, end='')"
    OUTPUT_VARIABLE python_minor)
math(EXPR next_python_minor "${python_minor} + 1")

set(CPACK_GENERATOR DEB)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "The gr-chanpred developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Estimate, predict and equalise fast-fading OFDM channels")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "GNU Radio blocks, their Python module and C++ headers, and the gr_chanpred command.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION comm)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    "gnuradio (>= ${Gnuradio_VERSION})"
    "python3 (>= 3.${python_minor})" "python3 (<< 3.${next_python_minor})"
    python3-numpy python3-scipy python3-matplotlib python3-jsonschema)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "python3-h5py, gir1.2-gtk-3.0")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gnuradio-dev, python3-distributed")
foreach(file postinst prerm triggers)
    list(APPEND CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/${file})
endforeach()
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
install(FILES ${PROJECT_SOURCE_DIR}/LICENSE DESTINATION ${CMAKE_INSTALL_DOCDIR} RENAME copyright)
include(CPack)
