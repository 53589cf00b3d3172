# SPDX-License-Identifier: GPL-3.0-or-later
"""The recent packets, and the numbers in them that can be plotted."""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass

from ..framing.packet import Packet
from .probes import KEPT_PACKETS

SENDER_COLOURS = 8
SENDER_FIELDS = ("source", "sender")  # and any whose name ends in _id
SENDER_KEYS = ("chip_rate_hz", "channel")
FRAMING_FIELDS = ("length", "check", "crc")
LONGEST_NUMBER_BYTES = 4
PAYLOAD = "payload as a number"
QUALITIES = {
    "level_dbfs": "level / dBFS",
    "tag_db": "tag / dB",
    "clock_error_ppm": "clock error / ppm",
    "frequency_offset_hz": "frequency offset / Hz",
}


@dataclass(frozen=True)
class Entry:
    packet: Packet
    colour: int  # the same for each packet of a sender
    readings: dict[str, float]  # the likeliest to be a sensor's first


class History:
    def __init__(self) -> None:
        self.entries: deque[Entry] = deque(maxlen=KEPT_PACKETS)
        self._colours: dict[tuple[object, ...], int] = {}

    def add(self, packets: Iterable[Packet]) -> None:
        self.entries.extend(Entry(each, self._colour(each), _readings(each)) for each in packets)

    def _colour(self, packet: Packet) -> int:
        """Senders beyond the number of colours share the last."""
        fields = packet.get("fields") or {}
        sender = tuple(str(value) for name, value in fields.items() if _names_sender(name))
        sender += tuple(str(packet.get(key)) for key in SENDER_KEYS)
        if len(self._colours) < SENDER_COLOURS - 1:
            self._colours.setdefault(sender, len(self._colours))
        return self._colours.get(sender, SENDER_COLOURS - 1)


def _names_sender(field: str) -> bool:
    return field in SENDER_FIELDS or field.endswith("_id")


def _readings(packet: Packet) -> dict[str, float]:
    """A frame that failed its CRC has a level, but no readings to trust."""
    fields = dict(reversed((packet.get("fields") or {}).items()))
    data = fields.get("data") if isinstance(fields.get("data"), bytes) else packet["payload"]
    values = {k: v for k, v in fields.items() if not _names_sender(k) and k not in FRAMING_FIELDS}
    if data and len(data) <= LONGEST_NUMBER_BYTES:
        values[PAYLOAD] = int.from_bytes(data, "big")
    if packet.get("crc_ok") is False:
        values = {}
    values |= {label: packet.get(key) for key, label in QUALITIES.items()}
    return {
        name: float(value)
        for name, value in values.items()
        if type(value) in (int, float) and math.isfinite(value)
    }
