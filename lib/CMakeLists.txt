# SPDX-License-Identifier: GPL-3.0-or-later

# How all C++ in this folder is compiled.
add_library(chanpred-options INTERFACE)
target_include_directories(chanpred-options
    INTERFACE ${PROJECT_SOURCE_DIR}/include ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(chanpred-options INTERFACE
    gnuradio::gnuradio-runtime gnuradio::gnuradio-digital gnuradio::gnuradio-fft
    gnuradio::gnuradio-fec Eigen3::Eigen)
# Kernels screen out NaN themselves, so complex products need no library call to recover from it.
target_compile_options(chanpred-options INTERFACE
    -fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd -Wno-psabi
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)

# The kernels are compiled once, for the library and for the tests, which need their hidden symbols.
file(GLOB_RECURSE kernel_sources CONFIGURE_DEPENDS kernel/*.cc)
add_library(chanpred-kernels OBJECT ${kernel_sources})
target_link_libraries(chanpred-kernels PUBLIC chanpred-options)
target_compile_definitions(chanpred-kernels PRIVATE gnuradio_chanpred_EXPORTS)
set_target_properties(chanpred-kernels PROPERTIES
    POSITION_INDEPENDENT_CODE ON
    UNITY_BUILD_MODE GROUP)
# One unity source for each folder, so that an edit or a new file recompiles that folder alone.
foreach(source IN LISTS kernel_sources)
    file(RELATIVE_PATH folder ${CMAKE_CURRENT_SOURCE_DIR} ${source})
    get_filename_component(folder ${folder} DIRECTORY)
    string(MAKE_C_IDENTIFIER ${folder} group)
    set_source_files_properties(${source} PROPERTIES UNITY_GROUP ${group})
endforeach()
# Without OpenMP the optional threads are one.
find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
    set_source_files_properties(kernel/common/parallel.cc PROPERTIES
        COMPILE_OPTIONS ${OpenMP_CXX_FLAGS} SKIP_UNITY_BUILD_INCLUSION ON)
    target_link_options(chanpred-kernels INTERFACE ${OpenMP_CXX_FLAGS})
endif()

file(GLOB block_sources CONFIGURE_DEPENDS *.cc block_support/*.cc)
add_library(gnuradio-chanpred SHARED ${block_sources})
target_include_directories(gnuradio-chanpred
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(gnuradio-chanpred
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-digital
    PRIVATE chanpred-kernels)
target_compile_features(gnuradio-chanpred PUBLIC cxx_std_17)
set_target_properties(gnuradio-chanpred PROPERTIES
    DEFINE_SYMBOL gnuradio_chanpred_EXPORTS
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}
    UNITY_BUILD_BATCH_SIZE 20)

if(ENABLE_KERNEL_TESTS)
    add_subdirectory(qa)
endif()

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-chanpred)
install(TARGETS gnuradio-chanpred EXPORT chanpred LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(EXPORT chanpred FILE gnuradio-chanpredTargets.cmake NAMESPACE gnuradio::
        DESTINATION ${package_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-chanpredConfig.cmake DESTINATION ${package_dir})
