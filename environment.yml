# GNU Radio from conda-forge, with all that builds and runs gr-backscatter (docs/installation.md).
name: backscatter
channels:
  - conda-forge
  - nodefaults
dependencies:
  - gnuradio-core >=3.10.11
  - gnuradio-grc
  - gnuradio-qtgui
  - qwt 6.3.0 *_0  # later builds are for Qt 6, with which GNU Radio's own plots abort
  - gnuradio-soapy
  - gnuradio-uhd
  - gnuradio-zeromq
  - rtl-sdr
  # To build. The solver takes the Boost and the pybind11 that fit this GNU Radio.
  - cxx-compiler
  - c-compiler
  - cmake >=3.22
  - eigen
  - fftw
  - libboost-devel
  - ninja
  - pip
  - pkg-config
  - pybind11
  - soxr
  # To run.
  - click >=8
  - h5py
  - matplotlib-base
  - numpy
  - paho-mqtt
  - pandas
  - pyqt 5.*
  - pyqtgraph
  - pysoundfile
  - pyyaml
  - rich
  - scipy
