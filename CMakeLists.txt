# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.19)
project(gr-fbmc_oqam VERSION 1.1.0 LANGUAGES CXX C)

option(FBMC_OQAM_WERROR "Treat compiler warnings as errors" OFF)
set(FBMC_OQAM_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")
if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)

include(GNUInstallDirs)
include(cmake/Dependencies.cmake)

add_compile_options(-Wall -Wextra $<$<BOOL:${FBMC_OQAM_WERROR}>:-Werror>)
if(FBMC_OQAM_SANITIZE)
    add_compile_options(-fsanitize=${FBMC_OQAM_SANITIZE} -fno-sanitize-recover=all -g1)
    add_compile_definitions(_GLIBCXX_ASSERTIONS)
    set(CMAKE_CXX_FLAGS_RELEASE -O1)
    add_link_options(-fsanitize=${FBMC_OQAM_SANITIZE})
endif()

include(cmake/Layout.cmake)
add_subdirectory(lib)
add_subdirectory(python/fbmc_oqam)
if(NOT SKBUILD)
    include(cmake/Install.cmake)
endif()
