# SPDX-License-Identifier: GPL-3.0-or-later
"""The recent packets, and the numbers in them that can be plotted."""

import math
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from weakref import WeakKeyDictionary

from ..framing.packet import Packet
from ..links.tracing import Point
from ..senders.roster import Roster, Sender
from .probes import KEPT_PACKETS

SENDER_COLOURS = 13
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
        self.roster, self.has_missed = Roster(), False
        self._colours: dict[tuple[object, ...], int] = {}
        self._latest_colours: WeakKeyDictionary[Sender, int] = WeakKeyDictionary()

    def add(self, packets: Sequence[Packet]) -> None:
        if len(packets) >= KEPT_PACKETS:  # the probe was full, and may have dropped some
            self.has_missed = True
            self.roster.note_unseen_packets()
        for packet in packets:
            self.roster.add(packet)
        self.entries.extend(Entry(each, self._colour(each), _readings(each)) for each in packets)

    def colour_of(self, sender: Sender) -> int:
        return self._latest_colours.get(sender, SENDER_COLOURS - 1)

    def colour_of_point(self, point: Point) -> int:
        """That of its sender's packets, if they name one."""
        names = point["profile"], point["sender"]
        return self._colour_for({}, *names, *filter(None, [point["tone_hz"]]))

    def _colour(self, packet: Packet) -> int:
        """If the frame does not name its sender, the fields' names suggest it."""
        if sender := self.roster.sender_of(packet):
            self._latest_colours[sender] = self._colour_for(packet, sender.profile, sender.id)
            return self._latest_colours[sender]
        if "sender" in packet:  # which may be a bit error
            return SENDER_COLOURS - 1
        fields = (packet.get("fields") or {}).items()
        return self._colour_for(packet, *(str(v) for name, v in fields if _names_sender(name)))

    def _colour_for(self, packet: Packet, *names: object) -> int:
        """Senders beyond the number of colours share the last."""
        sender = (*names, *(str(packet.get(key)) for key in SENDER_KEYS))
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
