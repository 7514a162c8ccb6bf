# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(reconstruct CXX)
find_package(gnuradio-fbmc_oqam 1 REQUIRED)
add_executable(reconstruct reconstruct.cc)
target_link_libraries(reconstruct PRIVATE gnuradio::gnuradio-fbmc_oqam)
