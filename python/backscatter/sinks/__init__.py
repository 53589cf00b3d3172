# SPDX-License-Identifier: GPL-3.0-or-later
"""Where packets and samples go."""

from .blocks import packet_callback, packet_printer
from .file_blocks import packet_file_sink, recording_sink
from .mqtt import mqtt_sink
from .radios import radio_sink

__all__ = [
    "mqtt_sink",
    "packet_callback",
    "packet_file_sink",
    "packet_printer",
    "radio_sink",
    "recording_sink",
]
