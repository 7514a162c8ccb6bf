# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.18)
project(fbmc_oqam_examples CXX)
find_package(gnuradio-fbmc_oqam 1.1 REQUIRED)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks)

add_executable(packet packet.cc)
target_link_libraries(packet PRIVATE gnuradio::gnuradio-fbmc_oqam gnuradio::gnuradio-blocks)

add_executable(reconstruct reconstruct.cc)
target_link_libraries(reconstruct PRIVATE gnuradio::gnuradio-fbmc_oqam)
