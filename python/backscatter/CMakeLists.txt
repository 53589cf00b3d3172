# SPDX-License-Identifier: GPL-3.0-or-later

# It must be the pybind11 that GNU Radio was built with, or the base classes are unknown.
find_package(pybind11 REQUIRED)
pybind11_add_module(_native NO_EXTRAS
    bindings/ambient.cc
    bindings/ble.cc
    bindings/fm.cc
    bindings/module.cc
    bindings/pdus.cc
    bindings/receiving.cc
    bindings/simulation.cc
    bindings/sources.cc
)
target_link_libraries(_native PRIVATE gnuradio-backscatter)
# Glue: nothing here runs per sample, and optimising it would double the build time.
target_compile_options(_native PRIVATE -O1)
set_target_properties(_native PROPERTIES UNITY_BUILD ON)

set(package_dir ${GR_PYTHON_DIR}/gnuradio/backscatter)
get_filename_component(full_package_dir ${package_dir} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH library_dir ${full_package_dir} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(_native PROPERTIES INSTALL_RPATH "$ORIGIN/${library_dir}")

file(RELATIVE_PATH blocks_dir ${full_package_dir} ${CMAKE_INSTALL_FULL_DATADIR}/gnuradio/grc/blocks)
configure_file(_version.py.in _version.py @ONLY)
install(TARGETS _native LIBRARY DESTINATION ${package_dir})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_version.py DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir}
    FILES_MATCHING PATTERN *.py PATTERN *.yaml
    PATTERN bindings EXCLUDE
    PATTERN __pycache__ EXCLUDE
)
