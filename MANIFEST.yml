title: gr-backscatter
version: 0.1.0
brief: Receive, simulate and measure backscatter tags
tags:
  - sdr
  - backscatter
  - RFID
  - Bluetooth LE
  - IoT
author:
  - The gr-backscatter developers
copyright_owner:
  - The gr-backscatter developers
license: GPL-3.0-or-later
gr_supported_version:
  - "3.10"
dependencies:
  - Eigen
  - FFTW
  - libsoxr
  - click
  - h5py
  - matplotlib
  - NumPy
  - paho-mqtt
  - PyQt5
  - pyqtgraph
  - PyYAML
  - rich
  - SciPy
  - soundfile
# Companion's list of modules expects these two to be text, even when they are empty.
repo: ""
website: ""
description: |-
  Receivers for battery-free tags that send by reflecting a carrier: an FM station, TV,
  Bluetooth, a steady tone or a UHF RFID reader. Each has a simulated tag to match.

  The command `gr_backscatter` runs the same blocks, to decode a recording or a radio and to
  measure error rates.
file_format: 1
