name: fm-cooperative
summary: Overlay with the programme taken out by a second radio's recording
link: fm
settings:
  mode: cooperative
  bit_rate: 3200
  shift: 600k
  pilot: true
frame: standard
