# The tag of github.com/daskals/4-PAM-Modulation-of-Ambient-FM-Backscattering-for-Spectrally-Efficient-Low-Power-Applications.
name: pam4-sensor
summary: Sensor tag that reflects an FM broadcast station at four levels
link: ook
settings:
  carrier: fm
  line_code: pam4
  bit_rate: 345
frame:
  sync: "0b10001000100111"
  fields:
    tag_id: 2
    sensor_id: 2
    value: 10
