# SPDX-License-Identifier: GPL-3.0-or-later
cmake_minimum_required(VERSION 3.22)
file(STRINGS pyproject.toml version REGEX "^version = ")
string(REGEX MATCH "[0-9.]+" version "${version}")
project(gr-backscatter VERSION ${version} LANGUAGES CXX C)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
option(BACKSCATTER_WERROR "Treat compiler warnings as errors" OFF)
option(BACKSCATTER_SANITIZE "Build the library with ASan and UBSan, for ./run sanitize" OFF)

# In a conda environment, its libraries must be taken before the system's.
find_program(gnuradio_config_info gnuradio-config-info NO_CACHE)
get_filename_component(gnuradio_prefix "${gnuradio_config_info}/../.." ABSOLUTE)
if(EXISTS ${gnuradio_prefix}/conda-meta)
    list(APPEND CMAKE_PREFIX_PATH ${gnuradio_prefix})
    set(CMAKE_INSTALL_RPATH ${gnuradio_prefix}/lib)
    if(CMAKE_INSTALL_PREFIX_INITIALIZED_TO_DEFAULT)
        set(CMAKE_INSTALL_PREFIX ${gnuradio_prefix} CACHE PATH "Where to install" FORCE)
    endif()
endif()

# With /bin first on PATH, packages would be found under /lib, and their headers not at all.
list(APPEND CMAKE_IGNORE_PREFIX_PATH /)
if(CMAKE_VERSION VERSION_LESS 3.23) # which knows only whole paths to ignore
    list(APPEND CMAKE_PREFIX_PATH /usr/local /usr)
endif()

if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 11)
    message(FATAL_ERROR "This needs GCC 11 or later, or Clang; found GCC ${CMAKE_CXX_COMPILER_VERSION}")
endif()

# GNU Radio comes first: it names the Python interpreter that it was built for.
set(ENABLE_TESTING OFF CACHE BOOL "GNU Radio's Boost.Test support, unused here")
find_package(Gnuradio 3.10 REQUIRED COMPONENTS fft)
if(PYTHON_VERSION_MINOR LESS 10)
    message(FATAL_ERROR "This needs Python 3.10 or later; GNU Radio has 3.${PYTHON_VERSION_MINOR}")
endif()
find_package(Eigen3 REQUIRED NO_MODULE)
find_package(PkgConfig REQUIRED)
pkg_check_modules(KERNEL REQUIRED IMPORTED_TARGET fftw3f soxr)
include(GNUInstallDirs)
include(cmake/Layout.cmake)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
add_compile_options(-Wall -Wextra $<$<BOOL:${BACKSCATTER_WERROR}>:-Werror>)

enable_testing()
add_subdirectory(python/backscatter) # first, since it takes the longest
add_subdirectory(lib)
add_subdirectory(apps)
install(DIRECTORY grc/ DESTINATION ${data_dir}/gnuradio/grc/blocks)
install(FILES MANIFEST.yml DESTINATION ${data_dir}/gnuradio/manifests/backscatter
    RENAME MANIFEST-${PROJECT_VERSION}.yml
)

if(NOT SKBUILD) # a wheel's library is private to the Python package
    include(cmake/Export.cmake)
    install(FILES LICENSE DESTINATION ${data_dir}/doc/${PROJECT_NAME} RENAME copyright)
    add_custom_target(uninstall
        COMMAND ${CMAKE_COMMAND} -P ${PROJECT_SOURCE_DIR}/cmake/Uninstall.cmake
    )
    include(cmake/Packaging.cmake)
endif()
