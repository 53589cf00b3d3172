# The Raspberry Pi Pico tag of github.com/uu-core/educational-backscatter-platform.
# Its tones are 125 MHz divided by 20 and by 18. For 50 kbit/s, set bit_rate.
name: pico-fsk
summary: Raspberry Pi Pico tag that sends FSK beside a 2.4 GHz carrier
link: subcarrier
settings:
  modulation: fsk
  tones: [6250000, 6944444]
  bit_rate: 100k
  clock_tolerance: 0.2%
  tuning_tolerance: 100k
frame:
  preamble: "0xAAAAAAAA"
  sync: ["0xD391D391", "0x930B51DE"] # for a CC2500 and for a CC1352
  fields:
    length: 8
    sequence: 8
    data: {bytes: length - 1}
