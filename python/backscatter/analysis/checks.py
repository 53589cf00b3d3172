# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a frame's CRC or checksum, and with it where its data begins and ends."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce

import numpy as np

from ..framing.bits import BitOrder
from ..framing.crc import NAMED_CRCS, Crc
from ..framing.layers import NAMED_WHITENINGS
from .alignment import Frames
from .waves import Array

CRCS = (
    *NAMED_CRCS.values(),
    Crc(8, 0x31),
    Crc(8, 0x31, 0xFF),
    Crc(16, 0x8005, 0xFFFF),  # TI's radios
    Crc(16, 0x8005, reflect=True),
    Crc(16, 0x1021, 0x1D0F),
    Crc(16, 0x1021, 0xFFFF, reflect=True, xor_out=0xFFFF),  # HDLC
)
WHITENINGS = (None, *NAMED_WHITENINGS)
MOST_GUESSES = 24
PROBED_FRAMES, MOST_STARTS, MOST_BITS = 5, 56, 1200
LEAST_SYNC_BITS, END_SLACK = 6, range(-10, 10)
LEAST_SURPRISE_BITS = 28.0  # the search has about 2^20 tries


@dataclass(frozen=True)
class FoundCheck:
    start: int
    ends: Array  # of each frame's check; 0 where it does not hold
    crc: Crc | None = None
    simple: str = ""  # or else `sum`, `negated sum` or `xor`, of 8 bits
    order: BitOrder = BitOrder.MSB
    whitening: str | None = None
    surprise: float = 0  # in bits
    is_derived: bool = False  # so it would hold for the inverted bits too

    @property
    def plausibility(self) -> float:
        """From 0 to 1. Constant bits before the data let a short CRC fit from several starts."""
        is_whole = np.all((self.ends[self.ends > 0] - self.start - self.width) % 8 == 0)
        is_named = self.crc is None or self.crc in NAMED_CRCS.values()
        is_plain = (self.order is BitOrder.MSB) / 2 + (not self.whitening) / 2
        return (
            float(4 * is_whole + 2 * is_named + is_plain + self.start / (self.start + 100) / 2) / 8
        )

    @property
    def share(self) -> float:
        """Of the frames, those for which it holds."""
        return float(np.mean(self.ends > 0))

    @property
    def width(self) -> int:
        return self.crc.width if self.crc else 8


def unwhitened(bits: Array, whitening: str | None, order: BitOrder) -> Array:
    """`bits` begin with the data."""
    mask = (
        NAMED_WHITENINGS[whitening].mask(bits.shape[-1], order)[: bits.shape[-1]]
        if whitening
        else 0
    )
    result: Array = bits % 2 ^ np.array(mask, np.uint8)
    return result


def find_check(frames: Frames, may_be_whitened: bool) -> FoundCheck | None:
    whitenings = WHITENINGS if may_be_whitened else WHITENINGS[:1]
    guesses = itertools.chain(_likely_crcs(frames, whitenings), _simple_checks(frames))
    found = [_verified(frames, guess) for guess in guesses]
    best = max(found, key=lambda each: (round(each.surprise / 8), each.plausibility), default=None)
    if not best or best.surprise < LEAST_SURPRISE_BITS:
        best = _other_crc(frames)
    return best if best and best.surprise >= LEAST_SURPRISE_BITS else None


def _starts(frames: Frames) -> range:
    last = min(frames.common, frames.short_length - 12)
    return range(max(LEAST_SYNC_BITS, last - MOST_STARTS), last + 1)


def _likely_crcs(frames: Frames, whitenings: tuple[str | None, ...]) -> Iterator[FoundCheck]:
    """Runs every CRC from every start at once, over a few frames."""
    distinct = np.unique(frames.bits[:, : frames.short_length], axis=0, return_index=True)[1]
    usable = [row for row in np.sort(distinct) if frames.lengths[row] <= MOST_BITS]
    rows, starts = (
        sorted(usable, key=lambda row: abs(frames.lengths[row] - np.median(frames.lengths)))[
            :PROBED_FRAMES
        ],
        np.array(_starts(frames)),
    )
    if not rows or not len(starts):
        return
    size = -(-(int(frames.lengths[rows].max()) + END_SLACK[-1] - starts[0]) // 8) * 8
    padded = np.pad(frames.bits[rows], ((0, 0), (0, size + 64)))
    shifted = np.lib.stride_tricks.sliding_window_view(padded, size + 32, axis=1)[:, starts]
    slack = np.array(END_SLACK)
    usual = (
        np.full(len(rows), frames.usual_length) if frames.is_one_length else frames.lengths[rows]
    )
    ends = usual[:, None, None] + slack - starts[:, None]
    scores = []
    for whitening, order in [*((each, BitOrder.MSB) for each in whitenings), (None, BitOrder.LSB)]:
        data = unwhitened(shifted, whitening, order)
        for crc in CRCS:
            holds = _crc_holds(crc, data, np.clip(ends - crc.width, 0, size), order)
            for swap_bytes, own in enumerate(holds):
                counts = (
                    own.sum(axis=0).max(axis=1)
                    if frames.is_one_length
                    else own.any(axis=2).sum(axis=0)
                )
                for index in np.flatnonzero(counts >= max(1, len(rows) - 1 - (crc.width > 8))):
                    guess = FoundCheck(
                        int(starts[index]),
                        np.zeros(0),
                        replace(crc, swap_bytes=bool(swap_bytes)),
                        "",
                        order,
                        whitening,
                    )
                    scores.append((counts[index] * crc.width + starts[index] / 1000, guess))
    yield from (guess for _, guess in sorted(scores, key=lambda each: -each[0])[:MOST_GUESSES])


def _crc_holds(crc: Crc, data: Array, covered: Array, order: BitOrder) -> list[Array]:
    """After so many bits of each row: as it is sent, and if it has several bytes, swapped."""
    weights = np.uint64(1) << np.arange(crc.width, dtype=np.uint64)
    if crc.reorders_bytes(order):
        fed = np.packbits(data, axis=2, bitorder="little")
    else:
        fed = np.packbits(data, axis=2)
    width, spare = max(8, crc.width), max(0, 8 - crc.width)
    table, registers = (
        np.array(crc.table, np.uint64),
        [np.full(fed.shape[:2], crc.init << spare, np.uint64)],
    )
    for column in np.moveaxis(fed, 2, 0)[: covered.max() // 8]:
        last = registers[-1]
        registers.append(
            last << np.uint64(8) & np.uint64(2**width - 1)
            ^ table[last >> np.uint64(width - 8) ^ column]
        )
    value = np.take_along_axis(np.stack(registers, axis=2), covered // 8, axis=2) >> np.uint64(
        spare
    )
    for k in range(7):
        bit = np.take_along_axis(data, covered // 8 * 8 + k, axis=2)
        moved = value << np.uint64(1) & np.uint64(2**crc.width - 1) ^ np.uint64(crc.poly) * (
            value >> np.uint64(crc.width - 1) ^ bit
        )
        value = np.where(k < covered % 8, moved, value)
    is_allowed = (covered >= 8) & ((covered % 8 == 0) | (not crc.reorders_bytes(order)))
    # What was sent is taken back to the register that would have given it.
    windows = np.lib.stride_tricks.sliding_window_view(data, crc.width, axis=2)
    sent = np.take_along_axis(windows, covered[..., None], axis=2)
    ways = (
        [sent, sent.reshape(*sent.shape[:3], -1, 8)[..., ::-1, :].reshape(sent.shape)]
        if crc.width > 8
        else [sent]
    )
    is_reversed = crc.reflect == (order is BitOrder.LSB)
    inverse = np.uint64(crc.xor_out)  # all zeros or all ones, so its own reflection
    return [
        is_allowed & (way @ (weights[::-1] if is_reversed else weights) == value ^ inverse)
        for way in ways
    ]


def _simple_checks(frames: Frames) -> Iterator[FoundCheck]:
    probed = replace(frames, bits=frames.bits[:6], lengths=frames.lengths[:6])
    for start, order in itertools.product(_starts(frames), BitOrder):
        first = (frames.usual_length - start + 4) // 8
        data = np.packbits(
            probed.bits[:, start:] % 2,
            axis=1,
            bitorder="little" if order is BitOrder.LSB else "big",
        )
        for simple in ("sum", "negated sum", "xor"):
            holds = _simple_holds(simple, data)[:, 2:]
            count = (
                holds[:, max(0, first - 4) : first].sum(axis=0).max(initial=0)
                if frames.is_one_length
                else holds.any(axis=1).sum()
            )
            if count >= max(2, len(data) - 1):
                yield FoundCheck(start, np.zeros(0), None, simple, order)


def _simple_holds(simple: str, data: Array) -> Array:
    """Whether each byte is the check of those before it."""
    if simple == "xor":
        holds: Array = np.bitwise_xor.accumulate(data, axis=1) == 0
        return holds
    totals = np.cumsum(data, axis=1, dtype=np.uint8)
    return np.asarray(totals == (0 if simple == "negated sum" else data + data))


def _holds(check: FoundCheck, bits: Array) -> bool:
    if check.crc:
        is_allowed = (len(bits) - check.width) % 8 == 0 or not check.crc.reorders_bytes(check.order)
        return (
            len(bits) >= check.width + 8
            and is_allowed
            and check.crc.holds(bits.tolist(), check.order)
        )
    data = np.frombuffer(check.order.to_bytes(bits.tolist()), np.uint8)
    return (
        len(bits) % 8 == 0
        and len(data) > 2
        and bool(_simple_holds(check.simple, data[None])[0, -1])
    )


def _verified(frames: Frames, check: FoundCheck) -> FoundCheck:
    """Over all the frames. Those that are alike count once."""
    data = unwhitened(frames.bits[:, check.start :], check.whitening, check.order)

    def end_among(row: int, ends: list[int]) -> int:
        return next(
            (
                end
                for end in ends
                if 0 < end - check.start <= data.shape[1]
                and _holds(check, data[row, : end - check.start])
            ),
            0,
        )

    rows = range(len(data))
    if frames.is_one_length:
        tried = [frames.usual_length + slack for slack in END_SLACK]
        likely = sorted(
            tried, key=lambda end: -sum(bool(end_among(row, [end])) for row in rows[:8])
        )
        # Half of the frames also pass without their last bit.
        ends = max(
            ([end_among(row, [end]) for row in rows] for end in likely[:3]), key=np.count_nonzero
        )
        chance_bits = float(check.width)
    else:
        near = [
            [
                int(length) + slack
                for slack in END_SLACK
                if (length + slack - check.start - check.width) % 8 == 0
            ]
            for length in frames.lengths
        ]
        ends, chance_bits = [end_among(row, near[row]) for row in rows], check.width - 1.5
    held = {data[row, : end - check.start].tobytes() for row, end in enumerate(ends) if end}
    failed = ends.count(0)
    surprise = len(held) * chance_bits - math.log2(math.comb(len(held) + failed, failed))
    return replace(check, ends=np.array(ends), surprise=surprise if failed <= len(ends) / 2 else 0)


def _other_crc(frames: Frames) -> FoundCheck | None:
    """The difference of two frames of one length is a multiple of their CRC's polynomial."""
    if not frames.is_one_length:
        return None
    for end in range(frames.usual_length - 3, frames.usual_length + 4):
        numbers = list(
            dict.fromkeys(BitOrder.MSB.to_int((row[:end] % 2).tolist()) for row in frames.bits)
        )
        for first in range(0, len(numbers) - 5, 6):
            poly = reduce(
                _common_factor, (numbers[first] ^ each for each in numbers[first + 1 : first + 6])
            )
            width = poly.bit_length() - 1
            start = frames.common - (frames.common - end) % 8
            if (
                width in (8, 16, 24, 32)
                and poly % 2
                and poly.bit_count() > 2
                and start >= LEAST_SYNC_BITS
            ):
                plain, bits = (
                    Crc(width, poly - (1 << width)),
                    (frames.bits[first, start:end] % 2).tolist(),
                )
                rest = plain.value(bits[:-width], BitOrder.MSB) ^ BitOrder.MSB.to_int(bits[-width:])
                found = _verified(
                    frames, FoundCheck(start, np.zeros(0), replace(plain, xor_out=rest))
                )
                return replace(found, surprise=found.surprise - 2 * width, is_derived=True)
    return None


def _common_factor(a: int, b: int) -> int:
    """Of two polynomials over GF(2)."""
    while b:
        while a.bit_length() >= b.bit_length():
            a ^= b << a.bit_length() - b.bit_length()
        a, b = b, a
    return a
