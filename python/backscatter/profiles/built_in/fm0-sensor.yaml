# Daskalakis et al., 2017. The paper's packet (tag 1, sensor 1, 965 mV) is the payload 53c5.
name: fm0-sensor
summary: Sensor tag that on-off keys an FM broadcast station
link: ook
settings:
  carrier: fm
  line_code: fm0
  bit_rate: 1000
frame:
  sync: "0b1010101111"
  fields:
    tag_id: 2
    sensor_id: 2
    value: 12
