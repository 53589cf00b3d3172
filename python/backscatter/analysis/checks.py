# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding a frame's CRC or checksum, and with it where its data begins and ends."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cache, reduce
from itertools import accumulate

import numpy as np

from ..framing.bits import BitOrder
from ..framing.crc import NAMED_CRCS, Crc
from ..framing.layers import NAMED_WHITENINGS
from .alignment import MOST_BITS, Frames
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
PROBED_FRAMES, MOST_STARTS, MOST_PROBED_BITS = 5, 56, 1200
LEAST_SYNC_BITS, END_SLACK = 6, range(-10, 10)
LEAST_SURPRISE_BITS = 28.0  # the search has about 2^20 tries


@dataclass(frozen=True)
class FoundCheck:
    crc: Crc | None = None
    simple: str = ""  # or else `sum`, `negated sum` or `xor`, of 8 bits
    start: int = 0
    ends: Array = field(default_factory=lambda: np.zeros(0))  # in each frame; 0 where it fails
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
        is_late = self.start / (self.start + 100) / 2
        return float(4 * is_whole + 2 * is_named + is_plain + is_late) / 8

    @property
    def width(self) -> int:
        return self.crc.width if self.crc else 8


KINDS = [FoundCheck(crc) for crc in CRCS]
KINDS += [FoundCheck(replace(crc, swap_bytes=True)) for crc in CRCS if crc.width > 8]
KINDS += [FoundCheck(simple=simple) for simple in ("sum", "negated sum", "xor")]


def unwhitened(bits: Array, whitening: str | None, order: BitOrder) -> Array:
    """`bits` begin with the data."""
    size = bits.shape[-1]
    mask = NAMED_WHITENINGS[whitening].mask(size, order)[:size] if whitening else 0
    return np.asarray(bits % 2 ^ np.array(mask, np.uint8))


def bytes_of(bits: Array, order: BitOrder) -> Array:
    return np.packbits(bits, axis=-1, bitorder="little" if order is BitOrder.LSB else "big")


def find_check(frames: Frames, may_be_whitened: bool) -> FoundCheck | None:
    """Frames that are alike count once, since they could not have refuted it twice."""
    distinct = np.unique(frames.bits[:, : frames.short_length], axis=0, return_index=True)[1]
    rows = [row for row in np.sort(distinct) if frames.lengths[row] <= MOST_PROBED_BITS]
    rows.sort(key=lambda row: abs(frames.lengths[row] - np.median(frames.lengths)))
    whitenings = WHITENINGS if may_be_whitened else WHITENINGS[:1]
    guesses = sorted(_guesses(frames, rows, whitenings), key=lambda each: -each.surprise)
    found = [_verified(frames, guess) for guess in guesses[:MOST_GUESSES]]
    best = max(found, key=lambda each: (round(each.surprise / 8), each.plausibility), default=None)
    if not best or best.surprise < LEAST_SURPRISE_BITS:
        best = _other_crc(frames)
    return best if best and best.surprise >= LEAST_SURPRISE_BITS else None


def _guesses(
    frames: Frames, rows: list[int], whitenings: tuple[str | None, ...]
) -> Iterator[FoundCheck]:
    """Runs every check from every start at once, over a few frames."""
    kinds = [kind for kind in KINDS if len(rows) * kind.width >= LEAST_SURPRISE_BITS]
    last = min(frames.common, frames.short_length - 12)
    starts = np.arange(max(LEAST_SYNC_BITS, last - MOST_STARTS), last + 1)
    if not (kinds and len(starts)):
        return
    data, ends = _from_starts(frames, rows[:PROBED_FRAMES], starts)
    for whitening, order in [*((each, BitOrder.MSB) for each in whitenings), (None, BitOrder.LSB)]:
        own = unwhitened(data, whitening, order)
        for kind in kinds:
            if whitening and kind.width < 16 and frames.is_one_length:
                continue  # a mask only adds a constant to these, which some start would match
            guess = replace(kind, order=order, whitening=whitening)
            holds = _holds(guess, own, ends)
            counts = holds.sum(0).max(1) if frames.is_one_length else holds.any(2).sum(0)
            for at in np.flatnonzero(counts >= max(1, len(data) - 1 - (kind.width > 8))):
                surprise = counts[at] * kind.width + starts[at] / 1000
                yield replace(guess, start=int(starts[at]), surprise=surprise)


def _from_starts(frames: Frames, rows: list[int], starts: Array) -> tuple[Array, Array]:
    """By row and start: the bits from there on, and the counts of them at which it may end."""
    ends = np.maximum(0, frames.ends[rows, None, None] + np.array(END_SLACK) - starts[:, None])
    size = int(ends.max()) // 8 * 8 + 48
    padded = np.pad(frames.bits[rows], ((0, 0), (0, size)))
    return np.lib.stride_tricks.sliding_window_view(padded, size, axis=1)[:, starts], ends


def _holds(check: FoundCheck, data: Array, ends: Array) -> Array:
    """At each end."""
    if check.crc:
        return _crc_holds(check.crc, data, np.maximum(0, ends - check.width), check.order)
    values = bytes_of(data, check.order)
    totals = np.cumsum(values, axis=2, dtype=np.uint8) - (check.simple == "sum") * (values + values)
    totals = np.bitwise_xor.accumulate(values, axis=2) if check.simple == "xor" else totals
    is_zero = np.take_along_axis(totals, np.maximum(0, ends // 8 - 1), axis=2) == 0
    return np.asarray(is_zero & (ends % 8 == 0) & (ends > 16))


@cache
def _syndromes(poly: int) -> Array:
    """Of a 1 at each place k: x^-k, modulo the polynomial."""
    powers = accumulate(range(2 * MOST_BITS), lambda x, _: (x ^ x % 2 * poly) >> 1, initial=1)
    return np.fromiter(powers, np.uint32)


def _crc_holds(crc: Crc, data: Array, covered: Array, order: BitOrder) -> Array:
    """After so many bits of each row. The syndromes of all the ones then cancel."""
    syndromes, xor = _syndromes(crc.poly + 2**crc.width), np.bitwise_xor
    is_reordered, size = crc.reorders_bytes(order), data.shape[2]
    init, inverse = (BitOrder.MSB.from_int(each, crc.width) for each in (crc.init, crc.xor_out))
    sums = xor.accumulate(data * syndromes[np.arange(size) ^ 7 * is_reordered], axis=2)
    total = np.take_along_axis(sums, covered - 1, axis=2)
    total ^= xor.reduce(syndromes[: crc.width] * np.array(init, np.uint32))
    places = np.arange(crc.width) ^ (crc.width - 8) * crc.swap_bytes
    at = covered + size * np.arange(sums[..., 0].size).reshape(*sums.shape[:2], 1)
    for bit, place in enumerate(places[::-1] if is_reordered else places):
        total ^= (data.take(at + place) ^ inverse[bit]) * syndromes.take(covered + bit)
    return np.asarray((total == 0) & (covered >= 8) & ((covered % 8 == 0) | (not is_reordered)))


def _verified(frames: Frames, check: FoundCheck) -> FoundCheck:
    """Over all the frames."""
    data, ends = _from_starts(frames, list(range(len(frames.bits))), np.array([check.start]))
    data = unwhitened(data, check.whitening, check.order)
    holds = _holds(check, data, ends)[:, 0]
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
        rows = (BitOrder.MSB.to_int((row[:end] % 2).tolist()) for row in frames.bits)
        numbers, start = list(dict.fromkeys(rows)), frames.common - (frames.common - end) % 8
        for first in range(0, len(numbers) - 5, 6):
            poly = reduce(_common_factor, (numbers[first] ^ each for each in numbers[first:][1:6]))
            width = poly.bit_length() - 1
            is_crc = width in (8, 16, 24, 32) and poly % 2 and poly.bit_count() > 2
            if is_crc and start >= LEAST_SYNC_BITS:
                plain = Crc(width, poly - 2**width)
                bits = BitOrder.MSB.from_int(numbers[first], end)
                rest = plain.value(bits[start:-width], BitOrder.MSB) ^ numbers[first] % 2**width
                found = _verified(frames, FoundCheck(replace(plain, xor_out=rest), start=start))
                return replace(found, surprise=found.surprise - 2 * width, is_derived=True)
    return None


def _common_factor(a: int, b: int) -> int:
    """Of two polynomials over GF(2)."""
    while b:
        while a.bit_length() >= b.bit_length():
            a ^= b << a.bit_length() - b.bit_length()
        a, b = b, a
    return a
