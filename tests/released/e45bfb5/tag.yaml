version: 1
name: greenhouse
summary: A thermometer that sends on a subcarrier
link: subcarrier
settings:
  modulation: fsk
  tones: [12k, 18k]
  bit_rate: 2k
frame:
  preamble: 0xAA
  sync: 0x2DD4
  byte_order: little
  fields:
    node: 8
    celsius: {bits: 16, signed: true, scale: 0.1}
  crc: crc16-ccitt-false
  layers:
    whitening: pn9
