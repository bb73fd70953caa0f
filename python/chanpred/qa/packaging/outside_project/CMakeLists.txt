# SPDX-License-Identifier: GPL-3.0-or-later
# A user's project, which knows the module only as an installed package.
cmake_minimum_required(VERSION 3.18)
project(predict_tone LANGUAGES CXX C)

find_package(gnuradio-chanpred REQUIRED)
add_executable(predict_tone predict_tone.cc)
target_link_libraries(predict_tone PRIVATE gnuradio::gnuradio-chanpred)
