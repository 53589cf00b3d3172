# SPDX-License-Identifier: GPL-3.0-or-later
"""Which line codes fit some chips, and the bits that each makes of them."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np

from .chips import Burst, Keying
from .waves import Array

PADDING_BITS = 16  # of silence after a burst, which can hide a frame's last bits
FITTING, MOST_ERRORS = 0.93, 0.18  # shares of the bits; the second is allowed for noise

Decoder = Callable[
    [Array], tuple[Array, float]
]  # from rows of chips to bits, and how well they fit


@dataclass(frozen=True)
class Bits:
    """Of one burst."""

    values: Array  # with the padding
    count: int
    times: Array


@dataclass(frozen=True)
class Reading:
    line_code: str
    chips_per_bit: int
    bursts: list[Bits]
    has_polarity: bool = False  # inverted chips would give the inverted bits

    @property
    def is_uart(self) -> bool:
        return self.line_code.startswith("uart")


def _fm0(rows: Array) -> tuple[Array, float]:
    before = np.r_[-rows[0, 0], rows[:-1, 1]]
    edges = rows[:, 0] - before  # both chips around a boundary tell its direction
    after = np.r_[edges[1:], 0] - rows[:, 1] / 2  # which decides where silence follows
    return edges * after < 0, float(np.mean(rows[:, 0] * before < 0))


def _manchester(rows: Array) -> tuple[Array, float]:
    return rows[:, 1] > rows[:, 0], float(np.mean(rows[:, 0] * rows[:, 1] < 0))


def _miller(rows: Array) -> tuple[Array, float]:
    size = rows.shape[1]
    unkeyed = rows * np.resize([1, -1], size) if size > 2 else rows
    first, second = unkeyed.reshape(len(rows), 2, -1).mean(axis=2).T
    bits = first * second < 0
    is_lawful = (first[1:] * second[:-1] < 0) == (~bits[1:] & ~bits[:-1])
    # Each half bit must be one level of the subcarrier.
    purity = np.mean(np.abs(np.r_[first, second])) / np.mean(np.abs(rows))
    return bits, float(np.mean(is_lawful) * min(1, purity / 0.9))


def _pulse_widths(zero: Array, one: Array, rows: Array) -> tuple[Array, float]:
    fits = [
        ((rows @ (2 * one - 1) > rows @ (2 * zero - 1)), rows),
        ((rows @ (2 * one - 1) < rows @ (2 * zero - 1)), -rows),
    ]
    scored = [
        (bits, float(np.mean(np.all((own > 0) == np.where(bits[:, None], one, zero), axis=1))))
        for bits, own in fits
    ]
    return max(scored, key=lambda each: each[1])


def _inverted_tone(rows: Array) -> tuple[Array, float]:
    """BPSK on a tone of so few cycles that its halves show as chips."""
    sums = rows @ np.resize([-1, 1], rows.shape[1])
    size = np.abs(rows).sum(axis=1)
    return sums > 0, float(np.mean(np.abs(sums) > 0.6 * size))


def _uart(parity: int | None, rows: Array) -> tuple[Array, float]:
    ones = rows * np.sign(np.mean(rows[:4, 0])) < 0
    is_framed = ~ones[:, 0] & ones[:, -1]
    if rows.shape[1] > 10:
        is_framed &= ones[:, 9] if parity is None else ones[:, 1:10].sum(axis=1) % 2 == parity
    return ones[:, 8:0:-1].ravel(), float(np.mean(is_framed))


# name: the chips in a row, and how to read them. The more special come first.
_CODES: dict[str, tuple[int, Decoder]] = {
    **{f"miller{cycles or ''}": (max(2, 2 * cycles), _miller) for cycles in (8, 4, 2, 0)},
    **{
        f"{zero},{one}": (
            len(zero),
            partial(_pulse_widths, *(np.array(list(map(int, each))) for each in (zero, one))),
        )
        for zero, one in (("100", "110"), ("1000", "1110"))
    },
    **{f"{'10' * n},{'01' * n}": (2 * n, _inverted_tone) for n in (4, 3, 2)},
    "fm0": (2, _fm0),
    "manchester": (2, _manchester),
    "uart": (10, partial(_uart, None)),
    **{
        f"uart-8{name}": (11, partial(_uart, parity))
        for name, parity in (("e1", 0), ("o1", 1), ("n2", None))
    },
}


def _led(burst: Burst, size: int) -> Array:
    """A frame's first chips may look like silence."""
    return np.concatenate([np.full(size if burst.rest else 0, burst.rest), burst.chips])


def _best_place(burst: Burst, size: int, decode: Decoder) -> tuple[int, float]:
    """At which of its first chips a bit begins, and how well the code then fits."""
    chips, best = _led(burst, size), (0, -1.0)
    for shift in range(size):
        rows = chips[shift : shift + min(len(chips) - shift, 4000) // size * size].reshape(-1, size)
        fit = decode(rows[bool(burst.rest) :])[1] if len(rows) > 3 else 0
        best = max(best, (shift, fit), key=lambda each: each[1])
    return best


def _read(burst: Burst, size: int, decode: Decoder) -> Bits:
    chips, place = _led(burst, size), _best_place(burst, size, decode)[0]
    lead = len(chips) - len(burst.chips)
    shift = place if place >= lead - size // 2 else place + size
    own = chips[shift:]
    padded = np.r_[own, np.full(PADDING_BITS * size + -len(own) % size, burst.rest)]
    values = decode(padded.reshape(-1, size))[0].astype(np.uint8)
    per_row = len(values) * size // len(padded)
    count = round((len(own) + (size / 2 - 0.1 if burst.rest else -0.1)) / size) * per_row
    times = burst.times[0] + (shift - lead + np.arange(len(values)) * size / per_row) / burst.rate
    return Bits(values, count, times)


@lru_cache(maxsize=64)
def named_codes(keying: Keying) -> list[str]:
    sample = sorted(keying.bursts, key=lambda burst: -burst.quality)[:9]
    errors = min(MOST_ERRORS, 2 * np.exp(-keying.quality / 2))

    def fits(name: str) -> bool:
        passes = (_best_place(burst, *_CODES[name])[1] > FITTING - errors for burst in sample)
        needed = len(sample) // 2 + 1
        first = list(itertools.islice(passes, len(sample) - needed + 1))
        return any(first) and sum(first) + sum(passes) >= needed

    fitting = list(filter(fits, _CODES))
    if keying.is_plain_wave:
        return [name for name in fitting if name == "manchester"]
    return fitting if fitting[:1] == ["fm0"] else fitting[:1]


def readings(keying: Keying) -> Iterator[Reading]:
    """The likeliest first. FM0 and Manchester make the same chips, so only a frame can decide."""
    names = named_codes(keying)
    for name in names:
        size, decode = _CODES[name]
        bursts = [_read(burst, size, decode) for burst in keying.bursts]
        has_polarity = decode in (_manchester, _inverted_tone)
        yield Reading(name, 1 if name.startswith("uart") else size, bursts, has_polarity)
        if name == "fm0":
            yield Reading(
                "fm0-mark", size, [Bits(1 - each.values, each.count, each.times) for each in bursts]
            )
    if names:
        return
    plain = [_nrz(burst) for burst in keying.bursts]
    yield Reading("nrz", 1, plain, has_polarity=True)
    flips = [
        Bits((each.values == np.r_[0, each.values[:-1]]).astype(np.uint8), each.count, each.times)
        for each in plain
    ]
    yield Reading("nrzi", 1, flips)


def _nrz(burst: Burst) -> Bits:
    """Silence is 0, if it is either."""
    values = np.r_[burst.chips * (-burst.rest or 1) > 0, np.zeros(PADDING_BITS, bool)]
    return Bits(
        values.astype(np.uint8),
        len(burst.chips),
        burst.times[0] + np.arange(len(values)) / burst.rate,
    )
