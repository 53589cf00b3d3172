# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as lines of text."""

import json
from collections.abc import Callable
from typing import Any, TextIO

from ..errors import printable
from ..framing.packet import Packet

PacketWriter = Callable[[Packet], None]

# key, heading, format
_QUALITY_COLUMNS = (
    ("snr_db", "SNR/dB", ".1f"),
    ("tag_db", "tag/dB", ".1f"),
    ("clock_error_ppm", "clock/ppm", "+d"),
)


def as_text(value: Any) -> Any:
    return value.hex() if isinstance(value, bytes) else value


class JsonLines:
    def __init__(self, stream: TextIO) -> None:
        self._stream = stream

    def __call__(self, packet: Packet) -> None:
        print(json.dumps(packet, default=as_text), file=self._stream, flush=True)


class Table:
    """Rows appear as packets do, so the first one sets the columns' widths."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self._payload_width = 0

    def __call__(self, packet: Packet) -> None:
        payload = packet["payload"].hex() or "-"
        columns = [column for column in _QUALITY_COLUMNS if column[0] in packet]
        if not self._payload_width:
            self._payload_width = max(len(payload), len("payload"))
            self._row(
                "time/s", [heading for _, heading, _ in columns], "check", "payload", "fields"
            )

        quality = [
            ("-" if packet[key] is None else format(packet[key], spec)).rjust(len(heading))
            for key, heading, spec in columns
        ]
        fields = " ".join(f"{k}={as_text(v)}" for k, v in (packet.get("fields") or {}).items())
        time = f"{packet['time']:.4f}" if "time" in packet else "-"
        self._row(time, quality, _check(packet), payload, fields)

    def _row(self, time: str, quality: list[str], check: str, payload: str, fields: str) -> None:
        cells = [
            time.rjust(10),
            *quality,
            check.rjust(5),
            payload.ljust(self._payload_width),
            fields,
        ]
        print(printable("  ".join(cells)).rstrip(), file=self._stream, flush=True)


def _check(packet: Packet) -> str:
    if packet.get("crc_ok") is not None:
        return "ok" if packet["crc_ok"] else "BAD"
    return f"{packet['confidence']:.0%}" if "confidence" in packet else "-"


TEXT_FORMATS: dict[str, Callable[[TextIO], PacketWriter]] = {"table": Table, "json": JsonLines}
