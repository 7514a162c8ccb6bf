# SPDX-License-Identifier: GPL-3.0-or-later
include(CheckCXXCompilerFlag)

# Not -ffast-math: the receivers rely on NaN and infinity behaving as they should.
set(arithmetic -fno-math-errno -fno-trapping-math -fopenmp-simd -ffp-contract=fast -Wno-psabi)
check_cxx_compiler_flag(-fcx-limited-range HAVE_LIMITED_RANGE)
if(HAVE_LIMITED_RANGE)
    list(APPEND arithmetic -fcx-limited-range)
endif()

file(GLOB kernel_sources CONFIGURE_DEPENDS dsp/*/*.cc)
add_library(kernels OBJECT ${kernel_sources})
file(GLOB block_sources CONFIGURE_DEPENDS blocks/*.cc)
add_library(blocks OBJECT ${block_sources})
target_precompile_headers(blocks PRIVATE <gnuradio/block.h>)

foreach(part kernels blocks)
    set_target_properties(${part} PROPERTIES POSITION_INDEPENDENT_CODE ON)
    target_compile_options(${part} PRIVATE ${arithmetic} -fno-semantic-interposition)
    target_include_directories(${part} PRIVATE . ${PROJECT_SOURCE_DIR}/include)
    target_link_libraries(${part} PRIVATE gnuradio::gnuradio-runtime PkgConfig::FFTW
                                          PkgConfig::SOXR ZLIB::ZLIB)
endforeach()

add_library(gnuradio-fbmc_oqam SHARED $<TARGET_OBJECTS:kernels> $<TARGET_OBJECTS:blocks>)
target_include_directories(
    gnuradio-fbmc_oqam PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(
    gnuradio-fbmc_oqam
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fft gnuradio::gnuradio-fec PkgConfig::FFTW PkgConfig::SOXR
            ZLIB::ZLIB)
target_link_options(gnuradio-fbmc_oqam PRIVATE LINKER:-Bsymbolic-functions) # Direct inner calls.
find_library(FFTW_THREADS fftw3f_threads HINTS ${FFTW_LIBRARY_DIRS})
if(FFTW_THREADS)
    set_source_files_properties(dsp/core/fft.cc PROPERTIES COMPILE_DEFINITIONS HAVE_FFTW_THREADS)
    target_link_libraries(gnuradio-fbmc_oqam PRIVATE ${FFTW_THREADS})
endif()
if(SKBUILD) # A wheel cannot hold the links that versioned names need.
    install(TARGETS gnuradio-fbmc_oqam DESTINATION ${LIBRARY_DIR})
else()
    set_target_properties(gnuradio-fbmc_oqam PROPERTIES VERSION ${PROJECT_VERSION}
                                                        SOVERSION ${PROJECT_VERSION_MAJOR})
    install(TARGETS gnuradio-fbmc_oqam EXPORT targets DESTINATION ${LIBRARY_DIR})
endif()
