# SPDX-License-Identifier: GPL-3.0-or-later
# What find_package(gnuradio-backscatter) needs: the headers, the target and its version.

include(CMakePackageConfigHelpers)
set(config_dir ${library_dir}/cmake/gnuradio-backscatter)
set(version_file ${PROJECT_BINARY_DIR}/gnuradio-backscatterConfigVersion.cmake)

# As the soname says, another minor version is another interface.
write_basic_package_version_file(${version_file} COMPATIBILITY SameMinorVersion)

install(DIRECTORY include/gnuradio DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(EXPORT gnuradio-backscatterTargets NAMESPACE gnuradio:: DESTINATION ${config_dir})
install(FILES cmake/gnuradio-backscatterConfig.cmake ${version_file} DESTINATION ${config_dir})
