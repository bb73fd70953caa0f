# SPDX-License-Identifier: GPL-3.0-or-later

# The build tree holds an importable package of links to the sources.
set(build_package ${PROJECT_BINARY_DIR}/test_modules/gnuradio/chanpred)
file(GLOB_RECURSE modules CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *.py *.pyi py.typed)
list(FILTER modules EXCLUDE REGEX "^qa/")
foreach(module IN LISTS modules)
    get_filename_component(folder ${module} DIRECTORY)
    file(MAKE_DIRECTORY ${build_package}/${folder})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${module} ${build_package}/${module} SYMBOLIC)
    install(FILES ${module} DESTINATION ${GR_PYTHON_DIR}/gnuradio/chanpred/${folder})
endforeach()
configure_file(_version.py.in ${build_package}/_version.py @ONLY)
install(FILES ${build_package}/_version.py DESTINATION ${GR_PYTHON_DIR}/gnuradio/chanpred)

add_subdirectory(bindings)
add_subdirectory(qa/support/loopback_radio)
add_subdirectory(qa/support/mock_receivers)

file(GLOB tests CONFIGURE_DEPENDS qa/*/qa_*.py)
foreach(test IN LISTS tests)
    get_filename_component(name ${test} NAME_WE)
    get_filename_component(folder ${test} DIRECTORY)
    get_filename_component(subject ${folder} NAME)
    add_test(NAME ${name} COMMAND ${PROJECT_BINARY_DIR}/run ${PYTHON_EXECUTABLE} -m pytest -q -ra ${test})
    set_tests_properties(${name} PROPERTIES
        LABELS ${subject} TIMEOUT 600 ENVIRONMENT OPENBLAS_NUM_THREADS=1)
endforeach()
configure_file(${PROJECT_SOURCE_DIR}/cmake/run.in ${PROJECT_BINARY_DIR}/run @ONLY)
