# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a frame's CRC or checksum, and with it where its data begins and ends."""

import math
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


KINDS = [
    *(FoundCheck(0, np.zeros(0), crc) for crc in CRCS),
    *(FoundCheck(0, np.zeros(0), None, simple) for simple in ("sum", "negated sum", "xor")),
]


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
    """Frames that are alike count once, since they could not have refuted it twice."""
    distinct = np.unique(frames.bits[:, : frames.short_length], axis=0, return_index=True)[1]
    rows = [row for row in np.sort(distinct) if frames.lengths[row] <= MOST_BITS]
    rows.sort(key=lambda row: abs(frames.lengths[row] - np.median(frames.lengths)))
    kinds = [kind for kind in KINDS if len(rows) * kind.width >= LEAST_SURPRISE_BITS]
    whitenings = WHITENINGS if may_be_whitened else WHITENINGS[:1]
    guesses = _guesses(frames, rows[:PROBED_FRAMES], kinds, whitenings)
    found = [_verified(frames, guess) for guess in guesses]
    best = max(found, key=lambda each: (round(each.surprise / 8), each.plausibility), default=None)
    if not best or best.surprise < LEAST_SURPRISE_BITS:
        best = _other_crc(frames)
    return best if best and best.surprise >= LEAST_SURPRISE_BITS else None


def _guesses(
    frames: Frames, rows: list[int], kinds: list[FoundCheck], whitenings: tuple[str | None, ...]
) -> list[FoundCheck]:
    """Runs every check from every start at once, over a few frames."""
    last = min(frames.common, frames.short_length - 12)
    starts = np.arange(max(LEAST_SYNC_BITS, last - MOST_STARTS), last + 1)
    if not (kinds and len(starts)):
        return []
    data, ends = _from_starts(frames, rows, starts)
    scores = []
    for whitening, order in [*((each, BitOrder.MSB) for each in whitenings), (None, BitOrder.LSB)]:
        own = unwhitened(data, whitening, order)
        for kind in kinds:
            if whitening and kind.width < 16 and frames.is_one_length:
                continue  # a mask only adds a constant to these, which some start would match
            guess = replace(kind, order=order, whitening=whitening)
            for variant, holds in _holds(guess, own, ends):
                counts = (
                    holds.sum(axis=0).max(axis=1)
                    if frames.is_one_length
                    else holds.any(axis=2).sum(axis=0)
                )
                for index in np.flatnonzero(counts >= max(1, len(rows) - 1 - (kind.width > 8))):
                    start = int(starts[index])
                    scores.append((counts[index] * kind.width + start / 1000, start, variant))
    scores.sort(key=lambda each: -each[0])
    return [replace(guess, start=start) for _, start, guess in scores[:MOST_GUESSES]]


def _from_starts(frames: Frames, rows: list[int], starts: Array) -> tuple[Array, Array]:
    """By row and start: the bits from there on, and the counts of them at which it may end."""
    usual = (
        np.full(len(rows), frames.usual_length) if frames.is_one_length else frames.lengths[rows]
    )
    ends = np.maximum(0, usual[:, None, None] + np.array(END_SLACK) - starts[:, None])
    size = int(ends.max()) // 8 * 8 + 48
    padded = np.pad(frames.bits[rows], ((0, 0), (0, size)))
    return np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, starts], ends


def _holds(check: FoundCheck, data: Array, ends: Array) -> list[tuple[FoundCheck, Array]]:
    """At each end. A CRC of several bytes comes again, with those swapped."""
    if crc := check.crc:
        ways = _crc_holds(crc, data, np.maximum(0, ends - crc.width), check.order)
        return [
            (replace(check, crc=replace(crc, swap_bytes=k > 0)), own) for k, own in enumerate(ways)
        ]
    values = np.packbits(data, axis=2, bitorder="little" if check.order is BitOrder.LSB else "big")
    totals = np.cumsum(values, axis=2, dtype=np.uint8) - (check.simple == "sum") * (values + values)
    totals = np.bitwise_xor.accumulate(values, axis=2) if check.simple == "xor" else totals
    is_zero = np.take_along_axis(totals, np.maximum(0, ends // 8 - 1), axis=2) == 0
    return [(check, is_zero & (ends % 8 == 0) & (ends > 16))]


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
    inverse = np.uint64(crc.xor_out)  # where it is reflected, it is all zeros or all ones
    return [
        is_allowed & (way @ (weights[::-1] if is_reversed else weights) == value ^ inverse)
        for way in ways
    ]


def _verified(frames: Frames, check: FoundCheck) -> FoundCheck:
    """Over all the frames."""
    data, ends = _from_starts(frames, list(range(len(frames.bits))), np.array([check.start]))
    data = unwhitened(data, check.whitening, check.order)
    holds = _holds(check, data, ends)[bool(check.crc and check.crc.swap_bytes)][1][:, 0]
    if frames.is_one_length:  # half of the frames also pass without their last bit
        holds &= np.arange(len(END_SLACK)) == np.argmax(holds.sum(axis=0))
    else:
        holds &= (ends[:, 0] - check.width) % 8 == 0
    sizes = np.max(ends[:, 0] * holds, axis=1)
    held = len({row[0, :size].tobytes() for row, size in zip(data, sizes, strict=True) if size})
    failed = int(np.sum(sizes == 0))
    chance_bits = check.width - 1.5 * (not frames.is_one_length)
    surprise = held * chance_bits - math.log2(math.comb(held + failed, failed))
    ends = (sizes + check.start) * (sizes > 0)
    return replace(check, ends=ends, surprise=surprise if failed <= len(sizes) / 2 else 0)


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
