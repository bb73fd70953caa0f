# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(gnuradio-chanpred SHARED ${sources})
target_include_directories(gnuradio-chanpred
    PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
           $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>
    PRIVATE ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(gnuradio-chanpred
    PUBLIC gnuradio::gnuradio-runtime gnuradio::gnuradio-digital
    PRIVATE gnuradio::gnuradio-fft Eigen3::Eigen)
target_compile_features(gnuradio-chanpred PUBLIC cxx_std_17)
# Kernels screen out NaN themselves, so complex products need no library call to recover from it.
target_compile_options(gnuradio-chanpred PRIVATE
    -fno-math-errno -fno-trapping-math -ffp-contract=fast -fopenmp-simd -Wno-psabi
    $<$<CXX_COMPILER_ID:GNU>:-fcx-limited-range>)
# Without OpenMP the optional threads are one.
find_package(OpenMP COMPONENTS CXX)
if(OpenMP_CXX_FOUND)
    set_source_files_properties(kernel/common/parallel.cc PROPERTIES COMPILE_OPTIONS ${OpenMP_CXX_FLAGS})
    target_link_options(gnuradio-chanpred PRIVATE ${OpenMP_CXX_FLAGS})
endif()
set_target_properties(gnuradio-chanpred PROPERTIES
    DEFINE_SYMBOL gnuradio_chanpred_EXPORTS
    VERSION ${PROJECT_VERSION}
    SOVERSION ${PROJECT_VERSION_MAJOR}
    UNITY_BUILD_BATCH_SIZE 16)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-chanpred)
install(TARGETS gnuradio-chanpred EXPORT chanpred LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR})
install(EXPORT chanpred FILE gnuradio-chanpredTargets.cmake NAMESPACE gnuradio::
        DESTINATION ${package_dir})
install(FILES ${PROJECT_SOURCE_DIR}/cmake/gnuradio-chanpredConfig.cmake DESTINATION ${package_dir})
