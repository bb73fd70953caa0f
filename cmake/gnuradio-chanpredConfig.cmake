# Provides the target gnuradio::gnuradio-chanpred.
include(CMakeFindDependencyMacro)
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's Boost test support")
find_dependency(Gnuradio 3.10 COMPONENTS blocks fft filter analog digital fec)
include("${CMAKE_CURRENT_LIST_DIR}/gnuradio-chanpredTargets.cmake")
