# SPDX-License-Identifier: GPL-3.0-or-later
"""Packets as lines of text."""

import csv
import io
import json
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timezone
from typing import Any, TextIO

import numpy as np

from .. import _native
from ..errors import printable
from ..framing.packet import ROLE_KEYS, Packet
from ..links import LINKS
from ..links.capabilities import Column, TableFormat

PacketWriter = Callable[[Packet], None]

QUALITY_COLUMNS: tuple[Column, ...] = (
    ("channel", "channel", "d"),
    ("snr_db", "SNR/dB", ".1f"),
    ("chip_rate_hz", "chips/s", ".0f"),
    ("tag_db", "tag/dB", ".1f"),
    ("frequency_offset_hz", "offset/Hz", "+d"),
    ("modulation_index", "index", ".2f"),
    ("clock_error_ppm", "clock/ppm", "+d"),
    ("bit_errors", "errors", "d"),
)
SPREADSHEET_DIGITS = 15
BYTE_ORDER_MARK = "\ufeff"  # without which Excel reads UTF-8 in the local code page
EMPTY_HEADER = "time,duration,profile,payload"


@dataclass(frozen=True)
class Layout:
    """The columns that packets of several profiles need, besides those of the first to come."""

    keys: tuple[str, ...] = ()  # with a field as `fields.NAME`
    name_width: int = 0  # of the table's column of profiles, if it has one


ONE_PROFILE = Layout()


def _own_format(packet: Packet) -> TableFormat | None:
    formats = [link.reporting.table for link in LINKS.values()]
    return next((each for each in formats if each and each.fits(packet)), None)


def iso_time(utc: float, timespec: str = "microseconds") -> str:
    return (
        datetime.fromtimestamp(utc, timezone.utc)
        .isoformat(timespec=timespec)
        .replace("+00:00", "Z")
    )


def as_text(value: Any) -> Any:
    if isinstance(value, np.ndarray):  # the data of a trace's PDU
        return " ".join(map(str, value))
    return value.hex() if isinstance(value, bytes) else value


def _with_iso_time(packet: Packet) -> Packet:
    return {**packet, "utc": iso_time(packet["utc"])} if "utc" in packet else packet


_JSON = json.JSONEncoder(default=as_text, check_circular=False)


def as_json(packet: Packet) -> str:
    packet = _with_iso_time(packet)
    return _native.json_of(packet) or _JSON.encode(packet)


def _write_line(stream: TextIO, line: str) -> None:
    """In one piece, so that the lines of two sinks do not mix."""
    stream.write(line + "\n")
    stream.flush()


class GatheredText(io.StringIO):
    """Keeps what is written until `send`, since a system call costs more than a line does."""

    def __init__(self, stream: TextIO) -> None:
        super().__init__()
        self._stream = stream

    def send(self) -> None:
        if text := self.getvalue():
            self.seek(0)
            self.truncate()
            self._stream.write(text)
            self._stream.flush()


class JsonLines:
    def __init__(self, stream: TextIO, _layout: Layout = ONE_PROFILE) -> None:
        self._stream = stream

    def __call__(self, packet: Packet) -> None:
        _write_line(self._stream, as_json(packet))


class Csv:
    """The first packet sets the columns, unless the stream already has a `header`."""

    def __init__(
        self,
        stream: TextIO,
        layout: Layout = ONE_PROFILE,
        header: Sequence[str] = (),
        line_end: str = "\n",
    ) -> None:
        self._stream, self._layout = stream, layout
        self._writer = csv.DictWriter(
            stream, header, extrasaction="ignore", lineterminator=line_end
        )

    def __call__(self, packet: Packet) -> None:
        row = row_of(packet)
        if not self._writer.fieldnames:
            own = _own_format(packet)
            keys = self._layout.keys + (own.keys if own else ())
            row |= {key: None for key in keys if key not in row}
            if not all(f"{key}{cell}".isascii() for key, cell in row.items()):
                self._stream.write(BYTE_ORDER_MARK)
            self._writer.fieldnames = list(row)
            self._writer.writeheader()
        self._writer.writerow(row)
        self._stream.flush()

    def finish(self) -> None:
        """A table without rows still needs a header, for the programs that read it."""
        if not self._writer.fieldnames:
            print(EMPTY_HEADER, file=self._stream, flush=True)


def row_of(packet: Packet) -> dict[str, Any]:
    """Each field has a cell, named `fields.NAME`."""
    row: dict[str, Any] = {}
    for key, value in _with_iso_time(packet).items():
        if isinstance(value, dict):
            row |= {f"{key}.{name}": spreadsheet_cell(item) for name, item in value.items()}
        elif key not in ROLE_KEYS or "fields" not in packet:
            row[key] = value if key == "utc" else spreadsheet_cell(value)
    return row


def spreadsheet_cell(value: Any) -> Any:
    """What a spreadsheet will neither run, nor round, nor take for a number or a date."""
    if isinstance(value, bytes):
        return f"0x{value.hex()}" if value else ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int) and abs(value) >= 10**SPREADSHEET_DIGITS:
        return f"'{value}"
    if isinstance(value, str):
        return printable(value if value[:1].isalpha() else f"'{value}")
    return as_text(value)


class Table:
    """Rows appear as packets do, so the first one sets the columns' widths."""

    def __init__(self, stream: TextIO, layout: Layout = ONE_PROFILE) -> None:
        self._stream, self._layout = stream, layout
        self._payload_width = 0

    def __call__(self, packet: Packet) -> None:
        payload, own = as_text(packet["payload"]) or "-", _own_format(packet)
        if "utc" in packet:
            time_heading, time = "UTC", iso_time(packet["utc"], "milliseconds")
        else:
            usual = own.time_decimals if own else 4
            digits = max(6, usual) if packet.get("duration", 1) < 1e-3 else usual
            time_heading, time = "time/s", f"{packet.get('time', 0):10.{digits}f}"
        keys, name_width = {*packet, *self._layout.keys}, self._layout.name_width
        offered = QUALITY_COLUMNS
        if own and not name_width:
            offered = own.columns
            keys.update(own.keys)
        columns = [column for column in offered if column[0] in keys]
        if not self._payload_width:
            self._payload_width = max(len(payload), len("payload"))
            headings = ["profile".ljust(name_width)] * bool(name_width)
            headings += [heading for _, heading, _ in columns]
            self._row(time_heading.rjust(len(time)), headings, "check", "payload", "fields")

        quality = [packet["profile"].ljust(name_width)] if name_width else []
        quality += [
            ("-" if packet.get(key) is None else format(packet[key], spec)).rjust(len(heading))
            for key, heading, spec in columns
        ]
        self._row(time, quality, check_text(packet), payload, fields_text(packet))

    def _row(self, time: str, quality: list[str], check: str, payload: str, fields: str) -> None:
        cells = [time, *quality, check.rjust(5), payload.ljust(self._payload_width), fields]
        _write_line(self._stream, printable("  ".join(cells)).rstrip())


def fields_text(packet: Packet) -> str:
    return " ".join(
        f"{k}={as_text(v)}" for k, v in (packet.get("fields") or {}).items() if v is not None
    )


def check_text(packet: Packet) -> str:
    if packet.get("crc_ok") is not None:
        return "ok" if packet["crc_ok"] else "BAD"
    return f"{packet['confidence']:.0%}" if "confidence" in packet else "-"


TEXT_FORMATS: dict[str, type[Table | JsonLines | Csv]] = {
    "table": Table,
    "json": JsonLines,
    "csv": Csv,
}
