# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
Python_add_library(_native MODULE WITH_SOABI ${binding_sources})
target_include_directories(_native PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_include_directories(_native SYSTEM PRIVATE ${PYBIND11_HEADERS})
target_compile_options(_native PRIVATE -O1 -Wno-psabi)
target_precompile_headers(_native PRIVATE <pybind11/numpy.h> <pybind11/stl.h>)
target_link_libraries(_native PRIVATE gnuradio-fbmc_oqam gnuradio::gnuradio-fft gnuradio::gnuradio-fec)

# The build tree holds a package that can be imported: the extension, and links to the sources.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/fbmc_oqam)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}
                                         CXX_VISIBILITY_PRESET hidden)
file(GLOB python_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM python_sources bindings CMakeLists.txt __pycache__)
file(MAKE_DIRECTORY ${package})
foreach(entry ${python_sources})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
