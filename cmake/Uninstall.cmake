# SPDX-License-Identifier: GPL-3.0-or-later
# Run in the build folder: removes what the last `cmake --install` put in place.
if(NOT EXISTS ${CMAKE_CURRENT_BINARY_DIR}/install_manifest.txt)
    message(FATAL_ERROR "Nothing has been installed from this build folder")
endif()
file(STRINGS ${CMAKE_CURRENT_BINARY_DIR}/install_manifest.txt files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
file(REMOVE ${files})

# Then the folders that it leaves empty, deepest first. An empty package would still import.
set(folders ${files})
list(TRANSFORM folders REPLACE "/[^/]*$" "")
list(FILTER folders INCLUDE REGEX "/(gnuradio/|gnuradio-|gr-|examples/)fbmc_oqam(/|$)")
list(REMOVE_DUPLICATES folders)
list(SORT folders ORDER DESCENDING)
foreach(folder ${folders})
    file(REMOVE_RECURSE ${folder}/__pycache__)
    file(GLOB left ${folder}/* ${folder}/.*)
    if(NOT left)
        file(REMOVE_RECURSE ${folder})
    endif()
endforeach()
