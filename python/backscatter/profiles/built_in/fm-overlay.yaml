name: fm-overlay
summary: Tones or sound laid over an FM station's programme, on another channel
link: fm
settings:
  mode: overlay
  bit_rate: 1600
  shift: 600k
frame: standard
