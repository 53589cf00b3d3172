# SPDX-License-Identifier: GPL-3.0-or-later
# `cpack` in the build folder makes a .deb for the distribution that it runs on.

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The gr-backscatter developers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "GNU Radio blocks that receive and simulate backscatter tags")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Receivers, simulators and a live monitor for battery-free tags that reflect FM
broadcasts, TV or Bluetooth, with the command gr_backscatter."
)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION hamradio)
set(CPACK_STRIP_FILES ON)
set(CPACK_INSTALL_DEFAULT_DIRECTORY_PERMISSIONS
    OWNER_READ OWNER_WRITE OWNER_EXECUTE GROUP_READ GROUP_EXECUTE WORLD_READ WORLD_EXECUTE
)

# dpkg-shlibdeps adds the libraries, and with them the version of GNU Radio.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
math(EXPR next_minor "${PYTHON_VERSION_MINOR} + 1")
string(JOIN ", " CPACK_DEBIAN_PACKAGE_DEPENDS
    gnuradio "python3 (>= 3.${PYTHON_VERSION_MINOR}~)" "python3 (<< 3.${next_minor})"
    python3-click python3-h5py python3-matplotlib python3-numpy python3-paho-mqtt python3-pyqt5
    python3-pyqtgraph python3-rich python3-scipy python3-soundfile python3-yaml
)
# Debian's gnuradio does not bring GTK, without which Companion does not start.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gir1.2-gtk-3.0, soapysdr-module-rtlsdr")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "ffmpeg, gnuradio-dev, python3-distributed, uhd-host")

file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA ${CMAKE_CURRENT_LIST_DIR}/debian/*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)

set(CPACK_BUILT_PYTHON_DIR ${GR_PYTHON_DIR})
set(CPACK_DEBIAN_PYTHON_DIR ${debian_python_dir})
set(CPACK_PRE_BUILD_SCRIPTS ${CMAKE_CURRENT_LIST_DIR}/MoveModule.cmake)
include(CPack)
