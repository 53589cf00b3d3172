# SPDX-License-Identifier: GPL-3.0-or-later
# Where things are installed: package_dir, library_dir, data_dir and program_dir.

# Debian's Python reads this folder, and not the one that GNU Radio picks under /usr.
set(debian_python_dir lib/python3/dist-packages)

if(SKBUILD)
    # The module loads only into the interpreter that GNU Radio was built for.
    execute_process(
        COMMAND ${Python_EXECUTABLE} -c "import sys; print(sys.base_prefix, sys.version_info[:2])"
        OUTPUT_VARIABLE pip_python
    )
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c "import sys; print(sys.base_prefix, sys.version_info[:2])"
        OUTPUT_VARIABLE gnuradio_python
    )
    if(NOT pip_python STREQUAL gnuradio_python)
        message(FATAL_ERROR
            "This pip belongs to another Python than GNU Radio's. Make the venv with:\n"
            "  ${PYTHON_EXECUTABLE} -m venv --system-site-packages FOLDER"
        )
    endif()
    set(package_dir gnuradio/backscatter)
    set(library_dir ${package_dir})
    set(data_dir ${SKBUILD_DATA_DIR}/share)
    set(program_dir ${SKBUILD_SCRIPTS_DIR})
else()
    if(CMAKE_INSTALL_PREFIX STREQUAL /usr AND EXISTS /usr/${debian_python_dir}
       AND NOT DEFINED CACHE{GR_PYTHON_DIR})
        set(GR_PYTHON_DIR ${debian_python_dir})
    endif()
    set(package_dir ${GR_PYTHON_DIR}/gnuradio/backscatter)
    set(library_dir ${CMAKE_INSTALL_LIBDIR})
    set(data_dir ${CMAKE_INSTALL_DATADIR})
    set(program_dir ${CMAKE_INSTALL_BINDIR})
endif()

# Installed files find each other by these, so that the whole can be moved.
function(path_between result from to)
    get_filename_component(from ${from} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    get_filename_component(to ${to} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH path ${from} ${to})
    set(${result} "${path}" PARENT_SCOPE)
endfunction()
