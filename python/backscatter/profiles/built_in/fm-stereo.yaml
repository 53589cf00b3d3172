name: fm-stereo
summary: Tones or sound in the stereo channel of a mono or talk station
link: fm
settings:
  mode: stereo
  bit_rate: 3200
  shift: 600k
  pilot: true
frame: standard
