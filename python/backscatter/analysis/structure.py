# SPDX-License-Identifier: GPL-3.0-or-later
"""From a signal's chips to its line code and frame, as a profile would state them."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from operator import itemgetter
from typing import Any

import numpy as np

from ..framing.bits import BitOrder
from ..framing.crc import NAMED_CRCS, Crc
from ..framing.frames import StandardFrame
from .alignment import LEAST_PREAMBLE_BITS, Frames, alignments, preamble_bits, sync_bits
from .checks import WHITENINGS, FoundCheck, find_check, unwhitened
from .chips import Keying
from .line_codes import Reading, readings
from .waves import Array, run_lengths

LEAST_SYNC_BITS, USUAL_SYNC_BITS, MOST_SYNC_BITS = 12, 16, 32
MOST_STRUCTURES, PROVEN = 3, 100
# In bits, beside the commoner code that has the same chips.
RARITIES = {"fm0": 3, "fm0-mark": 4, "nrzi": 3}
CHIPS_RARITY = 20  # of NRZ, where a line code fits nearly all of the chips
LEAST_FRAME_BITS, LEAST_STREAM_BITS = 24, 72
STANDARD_HEADER_CRC = Crc(8, 0x31, 0xFF)
MOSTLY_SENDING, MOSTLY_PAUSING = 0.95, 0.6  # shares of the time that it sends
LENGTH_PLACES = 6  # bytes into the data


@dataclass(frozen=True)
class Structure:
    reading: Reading
    frame: str | dict[str, Any]  # as in a profile
    frames: Frames | None = None
    is_inverted: bool = False  # its bits are the opposite of what the chips first gave
    check: str = ""  # in words
    doubts: tuple[str, ...] = ()
    remarks: dict[str, str] = field(default_factory=dict)  # on fields, by name
    is_chance: bool = False  # too short, or too uneven, to be more than a pattern that comes again


def find_structures(keying: Keying, needs_balance: bool = True) -> list[Structure]:
    """The likeliest first, and a stream last. FSK has no need of a code that balances it."""
    ways, rated = list(readings(keying)), []

    def rarity(way: Reading, check: str = "") -> float:
        # A CRC of a code's bits can hold for its chips too.
        is_chips = way.line_code.startswith("nrz") and ways[0].line_code != "nrz"
        usual = RARITIES.get(way.line_code, 0)
        return usual + is_chips * (CHIPS_RARITY if needs_balance or check else -CHIPS_RARITY)

    for reading, frames in (
        (way, own) for way in ways for own in alignments(way, keying.duty < MOSTLY_PAUSING)
    ):
        if keying.is_plain_wave or (keying.is_faint and (frames.is_ragged or len(frames.bits) < 4)):
            continue
        if len(frames.bits) == 1 and not frames.touch and keying.duty > MOSTLY_SENDING:
            continue  # a lone frame has nothing but the silence around it to show for itself
        best = _structure(reading, frames, False, ways)
        if reading.has_polarity and best[0] < PROVEN:
            best = max(best, _structure(reading, frames.inverted(), True, ways), key=itemgetter(0))
        if best[0] >= PROVEN:
            return [best[1]]
        if not best[1].is_chance:
            rated.append((rarity(reading, best[1].check) - best[0], best[1]))
    framed = [structure for _, structure in sorted(rated, key=itemgetter(0))]
    return [*framed[:MOST_STRUCTURES], *_stream(min(ways, key=rarity), ways)]


def _stream(reading: Reading, ways: list[Reading]) -> list[Structure]:
    usual_bits = np.median([burst.count for burst in reading.bursts])
    is_long = usual_bits > LEAST_STREAM_BITS * min(2, len(reading.bursts))
    runs = np.concatenate([run_lengths(each.values[: each.count]) for each in reading.bursts])
    is_lively = np.sum(runs <= 2) >= len(runs) // 5  # or else they are a tone's cycles
    is_possible = is_long and is_lively and not reading.is_uart and reading.chips_per_bit >= 1
    return [Structure(reading, "stream", doubts=_doubts(reading, ways))] if is_possible else []


def _doubts(reading: Reading, ways: list[Reading]) -> tuple[str, ...]:
    others = [each.line_code for each in ways if each.line_code != reading.line_code]
    others = [code for code in others if not code.startswith("nrz")]
    text = f"the line code could as well be {' or '.join(others)}, which a CRC would tell"
    doubts = [text] * bool(others)
    return (*doubts, *["every bit could be the other way round"] * reading.has_polarity)


def _text(bits: Array) -> str:
    digits = "".join(map(str, bits.tolist()))
    return f"0b{digits}" if len(bits) % 4 else f"0x{int(digits, 2):0{len(bits) // 4}X}"


def _structure(
    reading: Reading, frames: Frames, is_inverted: bool, ways: list[Reading]
) -> tuple[float, Structure]:
    """With its merit, which is 100 or more if a long check proves it."""
    head = frames.head
    if _is_standard(frames):
        return PROVEN, Structure(
            reading, "standard", frames, is_inverted, "the standard frame's CRCs"
        )
    check = find_check(frames, may_be_whitened=reading.line_code == "nrz")
    # Where two frames ran together, a check still shows that all have one length.
    is_one_length = frames.is_one_length or bool(check and len(set(check.ends) - {0}) == 1)
    preamble = 0 if frames.is_cycle else preamble_bits(head)
    if check:
        start, ends, order, whitening = check.start, check.ends, check.order, check.whitening
        counter = (
            None
            if is_one_length
            else _length_field(frames, [start], ends - check.width, [whitening], order, 0)
        )
    else:
        ends, order = frames.lengths - _closing_bits(reading, frames), BitOrder.MSB
        starts = list(
            range(min(frames.common, preamble + 8), min(frames.common + 1, preamble + 49))
        )
        counter = (
            None
            if is_one_length
            else _length_field(frames, starts, ends, list(WHITENINGS), order, 3)
        )
        usual = (
            frames.usual_length - _closing_bits(reading, frames)
            if is_one_length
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
    if not check and LEAST_SYNC_BITS <= start - preamble < USUAL_SYNC_BITS:
        sync_start = preamble  # which may vary in length
    sync_start *= not frames.is_cycle and int(ends.max()) > MOST_SYNC_BITS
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
    is_usable = bool(check and (counter or is_one_length))
    words = _add_check(frame, check) if check and is_usable else ""
    frame |= {"layers": {"whitening": whitening}} if whitening else {}
    doubts = () if is_usable and not (check and check.is_derived) else _doubts(reading, ways)
    if not (counter or is_one_length):
        doubts += (
            "the frames differ in length, but no field says so; the draft reads the shortest",
        )
    if not is_usable and frames.common >= frames.usual_length - 1:
        where = "begin" if frames.touch else "have their data begin"
        doubts += (
            f"the frames, which are all alike, could {where} at any other bit, which a tag with "
            "other data would tell",
        )
    is_chance = not is_usable and (
        ends.max() * max(1, reading.chips_per_bit / 2) < LEAST_FRAME_BITS
        or (frames.touch and not counter and frames.is_ragged)
        or (reading.line_code == "nrz" and not np.diff(head[sync_start:start]).any())
    )
    is_alternating = (
        preamble >= LEAST_PREAMBLE_BITS and head[preamble // 2] != head[preamble // 2 - 1]
    )
    merit = 5 * bool(counter) + 2 * is_alternating + (size % 8 == 0) / 2
    merit += 6 * min(1, np.sum(ends) / sum(burst.count for burst in reading.bursts))
    if frames.is_cycle:  # stating one frame states all, and the shorter it is the better
        merit = 10 + 20 / (1 + frames.usual_length / 100)
    if check and is_usable:
        merit = 50 if check.is_derived else 80 + 10 * check.plausibility + 15 * (check.width >= 16)
        merit -= 30 * max(0, 0.8 - check.share)  # Manchester's CRC holds for half its FM0 frames
    return merit, Structure(reading, frame, frames, is_inverted, words, doubts, remarks, is_chance)


def _is_standard(frames: Frames) -> bool:
    """Other frames borrow its sync word, so the header's CRC must hold too."""
    at = frames.head.tobytes().find(bytes(StandardFrame.sync))
    headers = frames.bits[:, at + len(StandardFrame.sync) :][:, :24] % 2
    holds = (STANDARD_HEADER_CRC.holds(each.tolist(), BitOrder.MSB) for each in headers)
    return at >= 0 and headers.shape[1] == 24 and 2 * sum(holds) >= len(headers)


def _closing_bits(reading: Reading, frames: Frames) -> int:
    if frames.touch or not reading.line_code.startswith(("fm0", "miller")):
        return 0
    lengths = (
        np.full(len(frames.bits), frames.usual_length) if frames.is_one_length else frames.lengths
    )
    return int(np.mean(frames.bits[np.arange(len(lengths)), lengths - 1] == 1) > 0.8)


def _data_start(frames: Frames, preamble: int, end: int) -> int:
    """Constant bytes after the sync word are left in the data, where none can be lost."""
    if frames.is_cycle:
        return sync_bits(end)
    last = max(4, min(frames.common, max(end - 8, min(preamble + 3, end - 2))))
    starts = range(preamble + LEAST_SYNC_BITS, last)
    return next((start for start in starts if (end - start) % 8 == 0), last)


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
