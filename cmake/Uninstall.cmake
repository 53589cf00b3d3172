# SPDX-License-Identifier: GPL-3.0-or-later
# Removes what the last `cmake --install` of this build wrote. It runs in the build folder.

if(NOT EXISTS install_manifest.txt)
    message(FATAL_ERROR "Nothing was installed from this build: it has no install_manifest.txt")
endif()
file(STRINGS install_manifest.txt files ENCODING UTF-8)
list(TRANSFORM files PREPEND "$ENV{DESTDIR}")
string(JOIN "|" our_folders
    "gnuradio/(examples/|manifests/)?backscatter" cmake/gnuradio-backscatter doc/gr-backscatter
)

foreach(file IN LISTS files)
    file(REMOVE "${file}")
    if(EXISTS "${file}")
        message(FATAL_ERROR "${file} cannot be removed; does that need sudo?")
    endif()
    get_filename_component(folder "${file}" DIRECTORY)
    if(folder MATCHES "/gnuradio/backscatter(/|$)")
        file(REMOVE_RECURSE "${folder}/__pycache__")
    endif()
    # Python would still import an empty gnuradio/backscatter.
    while(folder MATCHES "/(${our_folders})(/|$)")
        file(GLOB rest "${folder}/*")
        if(rest)
            break()
        endif()
        file(REMOVE_RECURSE "${folder}")
        get_filename_component(folder "${folder}" DIRECTORY)
    endwhile()
endforeach()
list(LENGTH files count)
message(STATUS "Removed ${count} files")
