name: umo
summary: µmo, up to 1 Mbit/s on a TV broadcast, heard by two antennas
link: umo
settings:
  line_code: fm0-mark
  bit_rate: 1M
  clock_tolerance: 0.35%
frame: standard
