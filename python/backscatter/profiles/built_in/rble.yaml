name: rble
summary: Tag that regenerates Bluetooth LE packets from an exciter's tone
link: ble
settings:
  sender: tag
  repetition: 1
