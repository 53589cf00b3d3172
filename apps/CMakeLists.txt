# SPDX-License-Identifier: GPL-3.0-or-later

if(NOT SKBUILD)
    path_between(module_from_program ${program_dir} ${GR_PYTHON_DIR})
endif()
configure_file(gr_backscatter.in gr_backscatter @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_backscatter DESTINATION ${program_dir})

install(DIRECTORY ./ DESTINATION ${data_dir}/gnuradio/examples/backscatter
    FILES_MATCHING PATTERN *.grc PATTERN *.py
    PATTERN __pycache__ EXCLUDE
)
