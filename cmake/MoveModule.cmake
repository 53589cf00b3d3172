# SPDX-License-Identifier: GPL-3.0-or-later
# For CPack: whatever prefix the build has, a .deb's module goes where Debian's Python looks.

set(usr ${CPACK_TEMPORARY_DIRECTORY}/usr)
if(NOT CPACK_GENERATOR STREQUAL DEB OR CPACK_BUILT_PYTHON_DIR STREQUAL CPACK_DEBIAN_PYTHON_DIR)
    return()
endif()
if(IS_ABSOLUTE ${CPACK_BUILT_PYTHON_DIR})
    message(FATAL_ERROR "For a package, GR_PYTHON_DIR must be relative to the prefix")
endif()
file(MAKE_DIRECTORY ${usr}/${CPACK_DEBIAN_PYTHON_DIR})
file(RENAME ${usr}/${CPACK_BUILT_PYTHON_DIR}/gnuradio ${usr}/${CPACK_DEBIAN_PYTHON_DIR}/gnuradio)
execute_process(COMMAND find ${usr} -type d -empty -delete)
