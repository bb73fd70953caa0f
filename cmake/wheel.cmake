# SPDX-License-Identifier: GPL-3.0-or-later
# The wheel that pip builds. The install prefix stands for site-packages.

set(identify "import sys; print('Python %d.%d in' % sys.version_info[:2], sys.base_prefix, end='')")
execute_process(COMMAND ${Python_EXECUTABLE} -c "${identify}" OUTPUT_VARIABLE pip_python)
execute_process(COMMAND ${PYTHON_EXECUTABLE} -c "${identify}" OUTPUT_VARIABLE gnuradio_python)
if(NOT pip_python STREQUAL gnuradio_python)
    message(FATAL_ERROR "pip runs under ${pip_python}, but GNU Radio needs ${gnuradio_python}. "
        "Make the environment with: ${PYTHON_EXECUTABLE} -m venv --system-site-packages FOLDER")
endif()

# pip chooses where site-packages is, so the library stays inside the Python package.
set(GR_PYTHON_DIR .)
set(CMAKE_INSTALL_LIBDIR gnuradio/chanpred/lib)
set(CMAKE_INSTALL_INCLUDEDIR gnuradio/chanpred/include)
set(CMAKE_INSTALL_BINDIR ${SKBUILD_SCRIPTS_DIR})
set(CMAKE_INSTALL_DATADIR ${SKBUILD_DATA_DIR}/share)
set(CMAKE_INSTALL_DOCDIR ${SKBUILD_DATA_DIR}/share/doc/${PROJECT_NAME})
# A wheel holds no links, and would get a copy of the library for each.
set(CMAKE_PLATFORM_NO_VERSIONED_SONAME ON)

# A compiler needs up to 1.5 GB for Eigen or pybind11.
cmake_host_system_information(RESULT megabytes QUERY TOTAL_PHYSICAL_MEMORY)
math(EXPR compilers "${megabytes} / 1500")
if(compilers LESS 1)
    set(compilers 1)
endif()
set_property(GLOBAL APPEND PROPERTY JOB_POOLS compilers=${compilers})
set(CMAKE_JOB_POOL_COMPILE compilers)

# Only in a virtual environment: elsewhere these could overwrite GNU Radio's own programs.
get_filename_component(pip_scripts ${Python_EXECUTABLE} DIRECTORY)
if(EXISTS ${pip_scripts}/../pyvenv.cfg)
    foreach(program gnuradio-companion grcc)
        install(PROGRAMS ${PROJECT_SOURCE_DIR}/apps/grc_in_venv
                DESTINATION ${CMAKE_INSTALL_BINDIR} RENAME ${program})
    endforeach()
endif()
