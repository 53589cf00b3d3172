# SPDX-License-Identifier: GPL-3.0-or-later
"""From a signal's chips to its line code and frame, as a profile would state them."""

import itertools
from collections import Counter
from dataclasses import asdict, dataclass, field
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from ..framing.bits import BitOrder
from ..framing.crc import NAMED_CRCS
from ..framing.frames import STANDARD_HEADER_CRC, StandardFrame
from .alignment import LEAST_PREAMBLE_BITS, Frames, alignments, preamble_bits, sync_bits
from .checks import WHITENINGS, FoundCheck, bytes_of, find_check, unwhitened
from .chips import Keying
from .line_codes import Reading, readings
from .waves import Array, run_lengths

LEAST_SYNC_BITS, USUAL_SYNC_BITS, MOST_SYNC_BITS = 12, 16, 32
MOST_STRUCTURES, PROVEN = 3, 100
# In bits, beside the commoner code that has the same chips.
RARITIES = {"fm0": 3, "fm0-mark": 4, "nrzi": 3}
CHIPS_RARITY = 20  # of NRZ, where a line code fits nearly all of the chips
LEAST_FRAME_BITS, LEAST_STREAM_BITS = 24, 72
MOSTLY_SENDING, MOSTLY_PAUSING = 0.95, 0.6  # shares of the time that it sends
LENGTH_PLACES = 6  # bytes into the data
RAGGED = "the frames differ in length, but no field says so; the draft reads the shortest"
ALIKE = "the frames, which are all alike, could {} at any other bit, which other data would tell"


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

    has_pauses = keying.duty < MOSTLY_PAUSING
    for reading, frames in ((way, own) for way in ways for own in alignments(way, has_pauses)):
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
    is_binary = "uart" not in reading.line_code and reading.chips_per_bit >= 1
    stream = Structure(reading, "stream", doubts=_doubts(reading, ways))
    return [stream] if is_long and is_lively and is_binary else []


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
    head, doubts = frames.head, _doubts(reading, ways)
    if _is_standard(frames):
        words = "the standard frame's CRCs"
        return PROVEN, Structure(reading, "standard", frames, is_inverted, words)
    check = find_check(frames, may_be_whitened=reading.line_code == "nrz")
    preamble = 0 if frames.is_cycle else preamble_bits(head)
    if check:
        layout = _Layout(check.start, check.ends, check.whitening)
        layout = _with_length(frames, [layout], check) or layout
    else:
        layout = _layout(reading, frames, preamble)
    start, ends, whitening, length_at, more = layout
    is_counted = length_at is not None
    # Where two frames ran together, a check still shows that all have one length.
    has_length = bool(frames.is_one_length or is_counted or (check and len(set(ends) - {0}) == 1))
    order, width = (check.order, check.width) if check else (BitOrder.MSB, 0)
    size = int(ends[ends > 0].min()) - start - width if length_at is None else length_at

    first = min(preamble - (preamble - start) % 8, start - USUAL_SYNC_BITS)
    first = max(first, start - MOST_SYNC_BITS, 0)
    if not check and LEAST_SYNC_BITS <= start - preamble < USUAL_SYNC_BITS:
        first = preamble  # which may vary in length
    first *= not frames.is_cycle and int(ends.max()) > MOST_SYNC_BITS
    frame: dict[str, Any] = {}
    if "uart" in reading.line_code:
        first += (start - first) % 8 * (start >= 8)
    elif first >= LEAST_PREAMBLE_BITS:
        frame["preamble"] = _text(head[:first])
    frame["sync"] = _text(head[first:start])
    frame |= {"bit_order": "lsb"} if order is BitOrder.LSB else {}
    data = unwhitened(frames.bits[ends > 0, start:], whitening, order)
    frame["fields"], remarks = _fields(data[:, :size], order, "header" if is_counted else "data")
    if is_counted:
        offset = f" {'-+'[more > 0]} {abs(more)}" * bool(more)
        frame["fields"] |= {"length": 8, "data": {"bytes": f"length{offset}"}}
    check = check if has_length else None
    words = _add_check(frame, check) if check else ""
    frame |= {"layers": {"whitening": whitening}} if whitening else {}

    doubts = () if check and not check.is_derived else doubts
    doubts += (RAGGED,) * (not has_length)
    if not check and frames.common >= frames.usual_length - 1:
        doubts += (ALIKE.format("begin" if frames.touch else "have their data begin"),)
    is_chance = not check and (
        ends.max() * max(1, reading.chips_per_bit / 2) < LEAST_FRAME_BITS
        or (frames.touch and not is_counted and frames.is_ragged)
        or (reading.line_code == "nrz" and not np.diff(head[first:start]).any())
    )
    if check:
        share = float(np.mean(ends > 0))
        merit = 50 if check.is_derived else 80 + 10 * check.plausibility + 15 * (check.width >= 16)
        merit -= 30 * max(0, 0.8 - share)  # Manchester's CRC holds for half its FM0 frames
    elif frames.is_cycle:  # stating one frame states all, and the shorter it is the better
        merit = 10 + 20 / (1 + frames.usual_length / 100)
    else:
        merit = 5 * is_counted + 6 * min(1, ends.sum() / sum(own.count for own in reading.bursts))
    return merit, Structure(reading, frame, frames, is_inverted, words, doubts, remarks, is_chance)


def _is_standard(frames: Frames) -> bool:
    """Other frames borrow its sync word, so the header's CRC must hold too."""
    at = frames.head.tobytes().find(bytes(StandardFrame.sync))
    headers = frames.bits[:, at + len(StandardFrame.sync) :][:, :24] % 2
    holds = (STANDARD_HEADER_CRC.holds(each.tolist(), BitOrder.MSB) for each in headers)
    return at >= 0 and headers.shape[1] == 24 and 2 * sum(holds) >= len(headers)


class _Layout(NamedTuple):
    start: int  # of the data
    ends: Array  # of each frame; 0 for one that does not fit
    whitening: str | None = None
    length_at: int | None = None  # bits into the data, if a byte gives the length
    more: int = 0  # the bytes after that one, less its value


def _layout(reading: Reading, frames: Frames, preamble: int) -> _Layout:
    """Constant bytes after the sync word are left in the data, where none can be lost."""
    last_bits = frames.bits[range(len(frames.bits)), frames.ends - 1]
    may_close = not frames.touch and reading.line_code.startswith(("fm0", "miller"))
    closing = int(may_close and np.mean(last_bits == 1) > 0.8)
    starts = range(min(frames.common, preamble + 8), min(frames.common + 1, preamble + 49))
    tries = [_Layout(at, frames.lengths - closing, way) for at in starts for way in WHITENINGS]
    if layout := _with_length(frames, tries):
        return layout
    end = (frames.usual_length if frames.is_one_length else frames.short_length) - closing
    last = max(4, min(frames.common, max(end - 8, min(preamble + 3, end - 2))))
    first = preamble + LEAST_SYNC_BITS
    start = sync_bits(end) if frames.is_cycle else min(first + (end - first) % 8, last)
    return _Layout(start, np.full(len(frames.bits), max(end, start + 1)))


def _with_length(
    frames: Frames, layouts: list[_Layout], check: FoundCheck | None = None
) -> _Layout | None:
    """The one with a byte that follows the frames' lengths. Only a check makes those exact."""
    order, width, slack = (check.order, check.width, 0) if check else (BitOrder.MSB, 0, 3)
    found = []
    for layout in layouts * (not frames.is_one_length):
        start, ends, whitening, *_ = layout
        data = unwhitened(frames.bits[ends > 0, start:][:, : 8 * LENGTH_PLACES], whitening, order)
        for place, column in enumerate(bytes_of(data, order).astype(int).T):
            rest = ends[ends > 0] - width - start - 8 * (place + 1 + column)
            more = round(float(np.median(rest)) / 8)
            share = np.mean(np.abs(rest - 8 * more) <= slack)
            if share >= 0.75 and abs(more) <= 8 and np.ptp(column):
                own = layout._replace(length_at=8 * place, more=more)
                found.append(((share, -abs(more) // 4, -start), own))
    return max(found, key=itemgetter(0))[1] if found else None


def _stem(column: Array) -> str:
    """Of a field's name, by what a byte does from frame to frame."""
    if len(column) > 3 and np.mean(np.diff(column) == 1) > 0.7:
        return "counter"
    return "fixed" if len(column) > 1 and np.bincount(column).max() > 0.9 * len(column) else ""


def _fields(data: Array, order: BitOrder, name: str) -> tuple[dict[str, Any], dict[str, str]]:
    """Constant bytes are reported like any other, since the next tag may have another ID."""
    stems = [_stem(column) for column in bytes_of(data, order).T[: data.shape[1] // 8]]
    stems += [""] * bool(data.shape[1] % 8)
    fields, remarks, used = dict[str, Any](), {}, Counter[str]()
    for stem, run in itertools.groupby(stems):
        sizes = [8 for _ in run]
        for size in sizes if stem == "counter" else [sum(sizes)]:
            used[stem] += 1
            own = (stem or name) + str(used[stem]) * (used[stem] > 1)
            bits, data = data[:, :size], data[:, size:]
            fields[own], usual = bits.shape[1], order.to_bytes((bits.mean(axis=0) > 0.5).tolist())
            if stem:
                is_fixed = stem == "fixed"
                remarks[own] = f"always {usual.hex()[:32]} here" if is_fixed else "goes up by one"
    return fields, remarks


def _add_check(frame: dict[str, Any], check: FoundCheck) -> str:
    """Returns it in words."""
    if not check.crc:
        negation = {"negate": True} if "negated" in check.simple else {}
        frame["fields"]["check"] = {check.simple.split()[-1]: 8, **negation}
        return f"the {check.simple} of the bytes"
    name = next((name for name, crc in NAMED_CRCS.items() if crc == check.crc), None)
    frame["crc"] = name or {
        key: value if key == "width" or value is True else f"0x{value:X}"
        for key, value in asdict(check.crc).items()
        if value
    }
    return name or f"a CRC of {check.crc.width} bits"
