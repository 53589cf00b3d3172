# SPDX-License-Identifier: GPL-3.0-or-later
"""From a signal's chips to its line code and frame, as a profile would state them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..framing.bits import BitOrder
from ..framing.crc import NAMED_CRCS, Crc
from ..framing.frames import StandardFrame
from .alignment import Frames, align
from .checks import WHITENINGS, FoundCheck, find_check, unwhitened
from .chips import Keying
from .line_codes import Reading, readings
from .waves import Array

USUAL_SYNC_BITS, MOST_SYNC_BITS, LEAST_PREAMBLE_BITS = 16, 32, 8
LEAST_FRAME_BITS, FEW_BITS = 24, 600
LENGTH_PLACES = 6  # bytes into the data


@dataclass(frozen=True)
class Structure:
    line_code: str
    chips_per_bit: int
    frame: str | dict[str, Any]  # as in a profile
    frames: Frames | None = None
    is_inverted: bool = False  # its bits are the opposite of what the chips first gave
    check: str = ""  # in words
    doubts: tuple[str, ...] = ()
    remarks: dict[str, str] = field(default_factory=dict)  # on fields, by name
    is_chance: bool = False  # too short, or too uneven, to be more than a pattern that comes again


def find_structures(keying: Keying) -> list[Structure]:
    """The likeliest first, and a stream last."""
    ways = list(readings(keying))
    rated = []
    for rank, reading in enumerate(ways):
        frames = None if keying.is_plain_wave else align(reading)
        if not frames or (keying.is_faint and (frames.is_ragged or len(frames.bits) < 4)):
            continue
        for is_inverted in (False, True)[: 1 + reading.has_polarity]:
            merit, structure = _structure(
                reading, frames.inverted() if is_inverted else frames, is_inverted, ways
            )
            if structure.is_chance:
                continue
            rated.append((merit - rank / 100 - is_inverted / 10, structure))
            if merit >= 100:
                return [structure, _stream(reading, ways)]
    best = [structure for _, structure in sorted(rated, key=lambda each: -each[0])]
    return [*best[:2], _stream(ways[0], ways)]


def _stream(reading: Reading, ways: list[Reading]) -> Structure:
    code = "nrz" if reading.is_uart else reading.line_code
    doubts = _doubts(reading, ways)
    if code.startswith("nrz") and sum(burst.count for burst in reading.bursts) < FEW_BITS:
        doubts += ("these few bits could be the bursts of a faster tag that is too weak to read",)
    return Structure(code, reading.chips_per_bit, "stream", doubts=doubts)


def _doubts(reading: Reading, ways: list[Reading]) -> tuple[str, ...]:
    others = [each.line_code for each in ways if each.line_code not in (reading.line_code, "nrzi")]
    doubts = [f"the line code could as well be {' or '.join(others)}"] * bool(others)
    return (*doubts, *["every bit could be the other way round"] * reading.has_polarity)


def _text(bits: Array) -> str:
    digits = "".join(map(str, bits.tolist()))
    return f"0b{digits}" if len(bits) % 4 else f"0x{int(digits, 2):0{len(bits) // 4}X}"


def _structure(
    reading: Reading, frames: Frames, is_inverted: bool, ways: list[Reading]
) -> tuple[float, Structure]:
    """With its merit, which is 100 or more if a long check proves it."""
    code, head = (reading.line_code, reading.chips_per_bit), frames.head
    if bytes(StandardFrame.sync) in head.tobytes():
        return 100, Structure(*code, "standard", frames, is_inverted, "the standard frame's CRCs")
    check = find_check(frames, may_be_whitened=reading.line_code == "nrz")
    preamble = _preamble_bits(head)
    if check:
        start, ends, order, whitening = check.start, check.ends, check.order, check.whitening
        counter = (
            None
            if frames.is_one_length
            else _length_field(frames, [start], ends - check.width, [whitening], order, 0)
        )
    else:
        ends, order = frames.lengths - _closing_bits(reading, frames), BitOrder.MSB
        starts = list(
            range(min(frames.common, preamble + 8), min(frames.common + 1, preamble + 49))
        )
        counter = (
            None
            if frames.is_one_length
            else _length_field(frames, starts, ends, list(WHITENINGS), order, 3)
        )
        usual = (
            frames.usual_length - _closing_bits(reading, frames)
            if frames.is_one_length
            else frames.short_length - _closing_bits(reading, frames)
        )
        start, whitening = (
            (counter.start, counter.whitening)
            if counter
            else (_data_start(frames, preamble, usual), None)
        )
        ends = ends if counter else np.full(len(ends), max(usual, start + 1))
    sync_start = max(
        start - MOST_SYNC_BITS, min(preamble - (preamble - start) % 8, start - USUAL_SYNC_BITS), 0
    )
    if reading.is_uart and start >= 8:
        sync_start += (start - sync_start) % 8
    frame: dict[str, Any] = (
        {"preamble": _text(head[:sync_start])}
        if sync_start >= LEAST_PREAMBLE_BITS and not reading.is_uart
        else {}
    )
    frame["sync"] = _text(head[sync_start:start])
    frame |= {"bit_order": "lsb"} if order is BitOrder.LSB else {}
    data = unwhitened(frames.bits[ends > 0, start:], whitening, order)
    size = (
        counter.at if counter else int(ends[ends > 0].min()) - start - (check.width if check else 0)
    )
    frame["fields"], remarks = _fields(data[:, :size], order, "header" if counter else "data")
    if counter:
        frame["fields"] |= counter.fields()
    is_usable = bool(check and (counter or frames.is_one_length))
    words = _add_check(frame, check) if check and is_usable else ""
    frame |= {"layers": {"whitening": whitening}} if whitening else {}
    doubts = () if is_usable and not (check and check.is_derived) else _doubts(reading, ways)
    if not (counter or frames.is_one_length):
        doubts += (
            "the frames differ in length, but no field says so; the draft reads the shortest",
        )
    if frames.touch and not is_usable and frames.common >= frames.usual_length:
        doubts += ("the frames, which are all alike, could begin at any other bit",)
    is_chance = not is_usable and (
        int(ends.max()) - sync_start < LEAST_FRAME_BITS
        or (frames.touch and not counter and frames.is_ragged)
    )
    is_alternating = (
        preamble >= LEAST_PREAMBLE_BITS and head[preamble // 2] != head[preamble // 2 - 1]
    )
    merit = 5 * bool(counter) + 2 * is_alternating + (size % 8 == 0) / 2
    if check and is_usable:
        merit = 50 if check.is_derived else 80 + 10 * check.plausibility + 15 * (check.width >= 16)
        merit -= 30 * max(0, 0.8 - check.share)  # Manchester's CRC holds for half its FM0 frames
    return merit, Structure(*code, frame, frames, is_inverted, words, doubts, remarks, is_chance)


def _preamble_bits(head: Array) -> int:
    """As far as a short pattern repeats. The first bit or two may be garbled."""
    lengths = [
        3 + period + int(np.argmin(np.r_[head[3 + period :] == head[3:-period], False]))
        for period in (1, 2)
    ]
    return min(len(head), max(lengths)) if max(lengths) >= LEAST_PREAMBLE_BITS else 0


def _closing_bits(reading: Reading, frames: Frames) -> int:
    if frames.touch or not reading.line_code.startswith(("fm0", "miller")):
        return 0
    lengths = (
        np.full(len(frames.bits), frames.usual_length) if frames.is_one_length else frames.lengths
    )
    return int(np.mean(frames.bits[np.arange(len(lengths)), lengths - 1] == 1) > 0.8)


def _data_start(frames: Frames, preamble: int, end: int) -> int:
    """Constant bytes after the sync word are left in the data, where none can be lost."""
    last = max(4, min(frames.common, end - 8))
    whole = [start for start in range(max(6, last - 200), last + 1) if (end - start) % 8 == 0]
    start = next(
        (each for each in whole if each >= preamble + USUAL_SYNC_BITS - 4),
        whole[-1] if whole else last,
    )
    return start if start >= min(last, USUAL_SYNC_BITS - 4) else last


@dataclass(frozen=True)
class _Counter:
    start: int
    at: int  # bits into the data
    more: int  # the bytes after it, less its value
    whitening: str | None

    def fields(self) -> dict[str, Any]:
        offset = f" {'-+'[self.more > 0]} {abs(self.more)}" * bool(self.more)
        return {"length": 8, "data": {"bytes": f"length{offset}"}}


def _length_field(
    frames: Frames,
    starts: list[int],
    ends: Array,
    whitenings: list[str | None],
    order: BitOrder,
    slack: int,
) -> _Counter | None:
    """A byte that follows the frames' lengths. `ends` are known to `slack` bits."""
    found, known = [], ends > 0
    for start in starts:
        for whitening in whitenings:
            data = unwhitened(
                frames.bits[known, start : start + 8 * LENGTH_PLACES], whitening, order
            )
            values = np.packbits(
                data, axis=1, bitorder="little" if order is BitOrder.LSB else "big"
            ).astype(int)
            for place, column in enumerate(values.T):
                rest = ends[known] - start - 8 * (place + 1) - 8 * column
                more = round(float(np.median(rest)) / 8)
                share = np.mean(np.abs(rest - 8 * more) <= slack)
                if share >= 0.75 and abs(more) <= 8 and len(set(column.tolist())) > 1:
                    found.append(
                        (
                            share,
                            -abs(more) // 4,
                            -start,
                            _Counter(start, 8 * place, more, whitening),
                        )
                    )
    return max(found, key=lambda each: each[:3])[3] if found else None


def _kinds(data: Array, order: BitOrder) -> Iterator[str]:
    """What each whole byte does from frame to frame."""
    whole = data[:, : data.shape[1] // 8 * 8]
    for column in np.packbits(
        whole, axis=1, bitorder="little" if order is BitOrder.LSB else "big"
    ).T:
        if len(column) > 3 and np.mean(np.diff(column) == 1) > 0.7:
            yield "counter"
        else:
            yield (
                "constant"
                if len(column) > 1 and np.bincount(column).max() > 0.9 * len(column)
                else ""
            )


def _fields(data: Array, order: BitOrder, name: str) -> tuple[dict[str, Any], dict[str, str]]:
    """Constant bytes are reported like any other, since the next tag may have another ID."""
    parts: list[list[Any]] = []
    kinds = [*_kinds(data, order), *[""] * bool(data.shape[1] % 8)]
    for index, kind in enumerate(kinds):
        if parts and parts[-1][0] == kind != "counter":
            parts[-1][2] = 8 * index + 8
        else:
            parts.append([kind, 8 * index, 8 * index + 8])
    fields, remarks = {}, {}
    for kind, first, end in parts:
        stem = {"constant": "fixed", "": name}.get(kind, kind)
        own = next(
            each
            for each in (stem, *(f"{stem}{n}" for n in range(2, len(parts) + 2)))
            if each not in fields
        )
        fields[own] = min(end, data.shape[1]) - first
        if kind == "constant":
            usual = (data[:, first:end].mean(axis=0) > 0.5).astype(int).tolist()
            remarks[own] = f"always {order.to_bytes(usual).hex()[:32]} here"
        elif kind:
            remarks[own] = "goes up by one"
    return fields, remarks


def _add_check(frame: dict[str, Any], check: FoundCheck) -> str:
    """Returns it in words."""
    if not check.crc:
        kind = "xor" if check.simple == "xor" else "sum"
        frame["fields"]["check"] = {
            kind: 8,
            **({"negate": True} if "negated" in check.simple else {}),
        }
        return f"the {check.simple} of the bytes"
    name = next((name for name, crc in NAMED_CRCS.items() if crc == check.crc), None)
    usual = asdict(Crc(check.crc.width, check.crc.poly))
    given = {
        key: value
        for key, value in asdict(check.crc).items()
        if value != usual[key] or key in ("width", "poly")
    }
    frame["crc"] = name or {
        key: value if key == "width" or isinstance(value, bool) else f"0x{value:X}"
        for key, value in given.items()
    }
    return name or f"a CRC of {check.crc.width} bits"
