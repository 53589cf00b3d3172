name: ucode
summary: µcode, long range on TV or an RFID reader, with several tags at once
link: ucode
settings:
  chip_rate: 100k
  chips_per_bit: 300
frame: standard
