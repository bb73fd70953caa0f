# SPDX-License-Identifier: GPL-3.0-or-later
# Both kinds of package move the install folders, so this comes before any install rule.
if(SKBUILD)
    include(${CMAKE_CURRENT_LIST_DIR}/wheel.cmake)
elseif(EXISTS /etc/debian_version)
    include(${CMAKE_CURRENT_LIST_DIR}/debian/package.cmake)
endif()
