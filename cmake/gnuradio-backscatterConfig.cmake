# SPDX-License-Identifier: GPL-3.0-or-later
# find_package(gnuradio-backscatter) reads this, and gets gnuradio::gnuradio-backscatter.

include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()

# With /bin first on PATH, this file is found under /lib, and the headers are not under /include.
get_filename_component(_backscatter_dir "${CMAKE_CURRENT_LIST_DIR}" REALPATH)
include("${_backscatter_dir}/gnuradio-backscatterTargets.cmake")
unset(_backscatter_dir)
