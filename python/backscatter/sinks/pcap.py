# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as a capture that Wireshark opens."""

import struct
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from ..errors import InputError
from ..framing.packet import Packet
from ..links.capabilities import PcapFormat
from ..links.interface import Link

MICROSECOND_MAGIC = 0xA1B2C3D4


def formats_of(links: Iterable[Link]) -> list[PcapFormat]:
    return list(dict.fromkeys(link.reporting.pcap for link in links if link.reporting.pcap))


def protocols_text(formats: Iterable[PcapFormat]) -> str:
    return " or ".join(each.protocol for each in formats)


class Pcap:
    """A file holds one of `formats`: the first packet's. Each packet is flushed, for a pipe."""

    def __init__(self, stream: BinaryIO, formats: Sequence[PcapFormat]) -> None:
        self._stream, self._formats = stream, formats
        if len(formats) == 1:
            self._begin(formats[0])

    def __call__(self, packet: Packet) -> None:
        format = next((each for each in self._formats if each.fits(packet)), None)
        if format is None:
            raise InputError(
                f"pcap is for {protocols_text(self._formats)} packets, "
                f"not for {packet.get('profile')}"
            )
        if len(self._formats) > 1:
            self._begin(format)
        record = format.record(packet)
        seconds, micro = divmod(
            max(0, round(packet["utc" if "utc" in packet else "time"] * 1e6)), 10**6
        )
        self._write(struct.pack("<IIII", seconds % 2**32, micro, len(record), len(record)) + record)

    def _begin(self, format: PcapFormat) -> None:
        self._formats = [format]
        self._write(
            struct.pack(
                "<IHHiIII", MICROSECOND_MAGIC, 2, 4, 0, 0, format.snap_length, format.link_type
            )
        )

    def _write(self, data: bytes) -> None:
        self._stream.write(data)
        self._stream.flush()
