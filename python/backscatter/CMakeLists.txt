# SPDX-License-Identifier: GPL-3.0-or-later

# It must be the pybind11 that GNU Radio was built with, or the base classes are unknown.
find_package(pybind11 REQUIRED)
pybind11_add_module(_native NO_EXTRAS
    bindings/ambient.cc
    bindings/ble.cc
    bindings/fm.cc
    bindings/frames.cc
    bindings/gen2.cc
    bindings/json_text.cc
    bindings/log.cc
    bindings/module.cc
    bindings/pdus.cc
    bindings/plugins.cc
    bindings/ports.cc
    bindings/probes.cc
    bindings/receiving.cc
    bindings/simulation.cc
    bindings/sources.cc
    bindings/stages.cc
    bindings/subcarrier.cc
    bindings/transmitting.cc
)
target_link_libraries(_native PRIVATE gnuradio-backscatter)

# Modules share types only if these definitions agree, and GNU Radio's macros set them in some
# of its versions. The macros themselves need a docstring template and a hash for each header.
file(READ ${Gnuradio_DIR}/GrPybind.cmake macros)
string(REGEX MATCHALL "PYBIND11_[A-Z_]+=\"[^\"]*\"" abi_definitions "${macros}")
list(REMOVE_DUPLICATES abi_definitions)
target_compile_definitions(_native PRIVATE ${abi_definitions})

# Glue: nothing here runs per sample, and optimising it would double the build time.
target_compile_options(_native PRIVATE -Og)
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# These two run for every key of every packet.
set_source_files_properties(bindings/json_text.cc bindings/pdus.cc PROPERTIES COMPILE_OPTIONS -O2)

path_between(library_from_package ${package_dir} ${library_dir})
set(origin $ORIGIN)
if(APPLE)
    set(origin @loader_path)
endif()
set_target_properties(_native PROPERTIES
    INSTALL_RPATH "${origin}/${library_from_package};${CMAKE_INSTALL_RPATH}"
)

if(NOT SKBUILD)
    set(data_folder ${CMAKE_INSTALL_FULL_DATADIR})
endif()
configure_file(_version.py.in _version.py @ONLY)
install(TARGETS _native LIBRARY DESTINATION ${package_dir})
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/_version.py DESTINATION ${package_dir})
install(DIRECTORY ./ DESTINATION ${package_dir}
    FILES_MATCHING PATTERN *.py PATTERN *.pyi PATTERN py.typed PATTERN *.yaml
    PATTERN bindings EXCLUDE
    PATTERN __pycache__ EXCLUDE
)
