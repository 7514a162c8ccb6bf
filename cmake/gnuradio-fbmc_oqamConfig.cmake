# SPDX-License-Identifier: GPL-3.0-or-later
# Gives the target gnuradio::gnuradio-fbmc_oqam.
include(CMakeFindDependencyMacro)
enable_language(C) # GNU Radio's own package needs it.
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own C++ tests, which would need Boost.Test")
find_dependency(Gnuradio 3.10)
include("${CMAKE_CURRENT_LIST_DIR}/targets.cmake")
