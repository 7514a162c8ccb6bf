# SPDX-License-Identifier: GPL-3.0-or-later
# Finds GNU Radio, and the Python and pybind11 that it was built with.

set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's own C++ tests, which would need Boost.Test")
if(SKBUILD) # pip names the Python, and hides the system's packages from it while it builds.
    set(ENABLE_PYTHON OFF CACHE BOOL "")
endif()
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fft fec)
find_package(ZLIB REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(FFTW REQUIRED IMPORTED_TARGET fftw3f fftw3)
pkg_check_modules(SOXR REQUIRED IMPORTED_TARGET soxr)

# GNU Radio's package names its interpreter, which need not be the python3 on the PATH.
set(Python_EXECUTABLE "${PYTHON_EXECUTABLE}" CACHE FILEPATH "The Python that has GNU Radio")
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)

# Blocks built with another pybind11 cannot be connected to GNU Radio's, so look beside it first.
get_filename_component(GNURADIO_PACKAGES "${Gnuradio_DIR}" DIRECTORY)
find_path(
    PYBIND11_HEADERS pybind11/pybind11.h
    HINTS "${GNURADIO_PACKAGES}/../../include" "${GNURADIO_PACKAGES}/../../../include"
    NO_CMAKE_PATH NO_CMAKE_ENVIRONMENT_PATH REQUIRED)
