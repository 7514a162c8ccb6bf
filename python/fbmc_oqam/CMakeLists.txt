# SPDX-License-Identifier: GPL-3.0-or-later
file(GLOB binding_sources CONFIGURE_DEPENDS bindings/*.cc)
Python_add_library(_native MODULE WITH_SOABI ${binding_sources})
target_include_directories(_native SYSTEM PRIVATE ${PYBIND11_HEADERS})
target_compile_options(_native PRIVATE -O1 -Wno-psabi)
target_precompile_headers(_native PRIVATE <pybind11/numpy.h> <pybind11/stl.h>)
target_link_libraries(_native PRIVATE kernels blocks)

# pybind11 lets two extensions share classes only if one compiler built both. On Linux, clang follows
# GCC's ABI, so it may take the mark of the GNU Radio that GCC built.
if(CMAKE_CXX_COMPILER_ID MATCHES Clang AND CMAKE_SYSTEM_NAME STREQUAL Linux)
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "from gnuradio.gr import gr_python as x; print(x.__file__, end='')"
        OUTPUT_VARIABLE theirs ERROR_QUIET)
    if(theirs)
        file(STRINGS ${theirs} mark REGEX __pybind11_internals_v LIMIT_COUNT 1)
    endif()
    if(mark MATCHES "_gcc_libstdcpp(_cxxabi[0-9]+)")
        target_compile_definitions(_native PRIVATE PYBIND11_COMPILER_TYPE="_gcc"
                                                   PYBIND11_BUILD_ABI="${CMAKE_MATCH_1}")
    endif()
endif()

# The build tree holds a package that can be imported: the extension, and links to the sources.
set(package ${PROJECT_BINARY_DIR}/site/gnuradio/fbmc_oqam)
set_target_properties(_native PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package}
                                         CXX_VISIBILITY_PRESET hidden)
file(GLOB python_sources CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM python_sources bindings CMakeLists.txt __pycache__)
file(MAKE_DIRECTORY ${package})
file(GLOB linked ${package}/*)
foreach(entry ${linked})
    if(NOT EXISTS ${entry}) # Its source has gone.
        file(REMOVE ${entry})
    endif()
endforeach()
foreach(entry ${python_sources})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${entry} ${package}/${entry} SYMBOLIC)
endforeach()
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/grc ${package}/grc SYMBOLIC)

install(TARGETS _native DESTINATION ${PACKAGE_DIR})
install(DIRECTORY ./ ${PROJECT_SOURCE_DIR}/grc DESTINATION ${PACKAGE_DIR}
        FILES_MATCHING PATTERN *.py PATTERN *.pyi PATTERN py.typed PATTERN *.yml
        PATTERN bindings EXCLUDE PATTERN __pycache__ EXCLUDE)

# The command, once for the build tree and once to be installed.
set(INTERPRETER ${Python_EXECUTABLE})
set(TO_SITE ../site)
configure_file(${PROJECT_SOURCE_DIR}/apps/fbmc-oqam.in ${PROJECT_BINARY_DIR}/bin/fbmc-oqam @ONLY)
file(RELATIVE_PATH TO_SITE ${CMAKE_INSTALL_FULL_BINDIR} ${SITE_PATH})
if(SKBUILD)
    set(INTERPRETER python) # pip puts in the right one.
endif()
configure_file(${PROJECT_SOURCE_DIR}/apps/fbmc-oqam.in fbmc-oqam @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/fbmc-oqam DESTINATION ${SCRIPT_DIR})
