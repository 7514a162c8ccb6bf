# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are installed. A _DIR is relative to the prefix, and a _PATH is absolute.

if(SKBUILD)
    set(SITE_DIR .)
    set(SCRIPT_DIR ${SKBUILD_SCRIPTS_DIR})
else()
    # A folder of this prefix that Python searches already, if there is one.
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c [=[
import os, site, sys
prefix = os.path.abspath(sys.argv[1])
known = [os.path.relpath(p, prefix) for p in [*site.getsitepackages(), site.getusersitepackages()]]
usual = "lib/python%d.%d/site-packages" % sys.version_info[:2]
print(next((p for p in known if p.startswith("lib")), usual), end="")]=] ${CMAKE_INSTALL_PREFIX}
        OUTPUT_VARIABLE SITE_DIR COMMAND_ERROR_IS_FATAL ANY)
    if(DEFINED CACHE{GR_PYTHON_DIR}) # Given by the user; GNU Radio's own guess is wrong for /usr.
        set(SITE_DIR $CACHE{GR_PYTHON_DIR})
    endif()
    set(SCRIPT_DIR ${CMAKE_INSTALL_BINDIR})
endif()
set(PACKAGE_DIR ${SITE_DIR}/gnuradio/fbmc_oqam)
get_filename_component(SITE_PATH ${SITE_DIR} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
