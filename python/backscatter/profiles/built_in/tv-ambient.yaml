name: tv-ambient
summary: Tag that on-off keys a TV broadcast, heard by averaging
link: ook
settings:
  carrier: noise
  line_code: fm0-mark
  bit_rate: 1000
frame: standard
