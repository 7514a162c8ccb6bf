# SPDX-License-Identifier: GPL-3.0-or-later
# The target "kernels", for the module and for the plain programs that test it on other machines.
include(CheckCXXCompilerFlag)

# Not -ffast-math: the receivers rely on NaN and infinity behaving as they should.
set(ARITHMETIC -fno-math-errno -fno-trapping-math -fopenmp-simd -ffp-contract=fast -Wno-psabi)
check_cxx_compiler_flag(-fcx-limited-range HAVE_LIMITED_RANGE)
if(HAVE_LIMITED_RANGE)
    list(APPEND ARITHMETIC -fcx-limited-range)
endif()
if(CMAKE_CXX_COMPILER_ID MATCHES Clang) # It warns of each loop that it leaves scalar.
    list(APPEND ARITHMETIC -Wno-pass-failed)
endif()
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)

get_filename_component(top ${CMAKE_CURRENT_LIST_DIR} DIRECTORY)
file(GLOB kernel_sources CONFIGURE_DEPENDS ${top}/lib/dsp/*/*.cc)
add_library(kernels OBJECT ${kernel_sources})
target_compile_options(kernels PRIVATE ${ARITHMETIC} -fno-semantic-interposition)
target_include_directories(kernels PUBLIC ${top}/lib ${top}/include)
