name: ble
summary: Any Bluetooth LE 1M packet, from a radio or a tag
link: ble
