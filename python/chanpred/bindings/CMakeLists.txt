# SPDX-License-Identifier: GPL-3.0-or-later
find_package(pybind11 REQUIRED)

# Each NAME_python.cc defines bind_NAME(). The grid goes first, as other signatures name it.
file(GLOB sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *_python.cc)
list(REMOVE_ITEM sources ofdm_grid_python.cc)
list(PREPEND sources ofdm_grid_python.cc)
list(TRANSFORM sources REPLACE "(.*)_python.cc" "CHANPRED_BINDER(\\1)" OUTPUT_VARIABLE binders)
list(JOIN binders "\n" binders)
file(CONFIGURE OUTPUT binders.inc CONTENT "${binders}\n")

pybind11_add_module(chanpred_python NO_EXTRAS python_bindings.cc ${sources})
target_include_directories(chanpred_python PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(chanpred_python PRIVATE gnuradio-chanpred)
# Glue code gains nothing from more optimisation, and compiles twice as fast without it.
target_compile_options(chanpred_python PRIVATE -O1)

set(package_dir ${GR_PYTHON_DIR}/gnuradio/chanpred)
get_filename_component(from ${package_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
get_filename_component(to ${CMAKE_INSTALL_LIBDIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH to_library ${from} ${to})
set_target_properties(chanpred_python PROPERTIES
    LIBRARY_OUTPUT_DIRECTORY ${build_package}
    INSTALL_RPATH "$ORIGIN/${to_library}"
    UNITY_BUILD_BATCH_SIZE 16)
install(TARGETS chanpred_python DESTINATION ${package_dir})
