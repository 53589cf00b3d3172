# SPDX-License-Identifier: GPL-3.0-or-later
"""Which line codes fit some chips, and the bits that each makes of them."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import lru_cache, partial

import numpy as np

from ..framing.line_codes import line_code
from .chips import CLEAR_QUALITY, Burst, Keying, symbols_of
from .waves import Array

PADDING_BITS = 16  # of silence after a burst, which can hide a frame's last bits
FITTING, MOST_ERRORS = 0.93, 0.18  # shares of the bits; the second is allowed for noise

TONE_CODES = {f"{'10' * cycles},{'01' * cycles}": 2 * cycles for cycles in (8, 4, 3, 2)}

# From rows of chips to bits, and how well each row keeps the code's rules, from 0 to 1.
Decoder = Callable[[Array], tuple[Array, Array]]


@dataclass(frozen=True)
class Bits:
    """Of one burst."""

    values: Array  # with the padding
    count: int
    times: Array
    violations: Array = field(default_factory=lambda: np.zeros(0, int))  # of the code, by bit


@dataclass(frozen=True)
class Reading:
    line_code: str
    chips_per_bit: float
    bursts: list[Bits]
    has_polarity: bool = False  # inverted chips would give the inverted bits


def _fm0(rows: Array) -> tuple[Array, Array]:
    before = np.r_[-rows[0, 0], rows[:-1, 1]]
    edges = rows[:, 0] - before  # both chips around a boundary tell its direction
    after = np.r_[edges[1:], 0] - rows[:, 1] / 2  # which decides where silence follows
    return edges * after < 0, rows[:, 0] * before < 0


def _manchester(rows: Array) -> tuple[Array, Array]:
    return rows[:, 1] > rows[:, 0], rows[:, 0] * rows[:, 1] < 0


def _miller(rows: Array) -> tuple[Array, Array]:
    size = rows.shape[1]
    unkeyed = rows * np.resize([1, -1], size) if size > 2 else rows
    first, second = unkeyed.reshape(len(rows), 2, -1).mean(axis=2).T
    bits = first * second < 0
    is_lawful = (first[1:] * second[:-1] < 0) == (~bits[1:] & ~bits[:-1])
    # Each half bit must be one level of the subcarrier.
    purity = np.mean(np.abs(np.r_[first, second])) / np.mean(np.abs(rows))
    return bits, np.r_[True, is_lawful] * min(1, purity / 0.9)


def _pulse_widths(rows: Array) -> tuple[Array, Array]:
    """A row begins high and ends low, and the chips between are its bit."""
    rows = rows * np.sign(np.sum(rows[:, 0] - rows[:, -1]))
    inner = rows[:, 1:-1]
    is_framed = (rows[:, 0] > 0) & (rows[:, -1] <= 0)
    return inner.sum(axis=1) > 0, is_framed & (inner[:, 0] * inner[:, -1] >= 0)


def _inverted_tone(rows: Array) -> tuple[Array, Array]:
    """BPSK on a tone of so few cycles that its halves show as chips."""
    sums = rows @ np.resize([-1, 1], rows.shape[1])
    size = np.abs(rows).sum(axis=1)
    return sums > 0, (np.abs(sums) > 0.6 * size) & (0.05 < np.mean(sums > 0) < 0.95)


def _uart(parity: int | None, rows: Array) -> tuple[Array, Array]:
    ones = rows * np.sign(np.mean(rows[:4, 0])) < 0
    is_framed = ~ones[:, 0] & ones[:, -1]
    if rows.shape[1] > 10:
        is_framed &= ones[:, 9] if parity is None else ones[:, 1:10].sum(axis=1) % 2 == parity
    return ones[:, 8:0:-1].ravel(), is_framed


# name: the chips in a row, and how to read them. The more special come first.
_CODES: dict[str, tuple[int, Decoder]] = {
    **{f"miller{cycles or ''}": (max(2, 2 * cycles), _miller) for cycles in (8, 4, 2, 0)},
    "100,110": (3, _pulse_widths),
    "1000,1110": (4, _pulse_widths),
    **{name: (size, _inverted_tone) for name, size in TONE_CODES.items()},
    "fm0": (2, _fm0),
    "manchester": (2, _manchester),
    "uart": (10, partial(_uart, None)),
    "uart-8e1": (11, partial(_uart, 0)),
    "uart-8o1": (11, partial(_uart, 1)),
    "uart-8n2": (11, partial(_uart, None)),
}


def _led(burst: Burst, size: int) -> Array:
    """A frame's first chips may look like silence."""
    return np.concatenate([np.full(size if burst.rest else 0, burst.rest), burst.chips])


def _best_place(burst: Burst, size: int, decode: Decoder) -> tuple[int, float]:
    """At which of its first chips a bit begins, and how well the code then fits."""
    chips, best = _led(burst, size), (0, -1.0)
    for shift in range(size):
        rows = chips[shift : shift + min(len(chips) - shift, 1600) // size * size].reshape(-1, size)
        fit = float(decode(rows[bool(burst.rest) :])[1].mean()) if len(rows) > 3 else 0
        best = max(best, (shift, fit), key=lambda each: each[1])
    return best


def _read(burst: Burst, size: int, decode: Decoder) -> Bits:
    chips, place = _led(burst, size), _best_place(burst, size, decode)[0]
    lead = len(chips) - len(burst.chips)
    shift = place if place >= lead - size // 2 else place + size
    own = chips[shift:]
    padded = np.r_[own, np.full(PADDING_BITS * size + -len(own) % size, burst.rest)]
    values, fits = decode(padded.reshape(-1, size))
    per_row = len(values) * size // len(padded)
    count = round((len(own) + (size / 2 - 0.1 if burst.rest else -0.1)) / size) * per_row
    times = burst.times[0] + (shift - lead + np.arange(len(values)) * size / per_row) / burst.rate
    return Bits(values.astype(np.uint8), count, times, np.flatnonzero(fits < 0.5) * per_row)


@lru_cache(maxsize=64)
def named_codes(keying: Keying) -> list[str]:
    if keying.levels > 2:
        return []
    sample = sorted(keying.bursts, key=lambda burst: -burst.quality)[:5]
    errors = min(MOST_ERRORS, 2 * np.exp(-keying.quality / 2))

    def fits(name: str) -> bool:
        longest = line_code(name).longest_run
        longer = np.mean(keying.runs > (longest or 2))
        if longer > 0.25 if longest else longer < 0.05:
            return False
        passes = (_best_place(burst, *_CODES[name])[1] > FITTING - errors for burst in sample)
        first = list(itertools.islice(passes, (len(sample) + 1) // 2))
        return any(first) and 2 * (sum(first) + sum(passes)) > len(sample)

    first = next(filter(fits, ["manchester"] if keying.is_plain_wave else _CODES), None)
    return ["manchester", "fm0"] if first == "fm0" else [first] if first else []


def information(keying: Keying) -> float:
    """The bits that it takes to state a chip. Few edges take few, and so does a line code."""
    if keying.levels > 2:
        return float(np.log2(keying.levels))
    if names := named_codes(keying):
        return 1 if names[0].startswith("uart") else 1 / _CODES[names[0]][0]
    edges = np.clip(len(keying.runs) / len(keying.chips), 0.01, 0.5)
    return float(-edges * np.log2(edges) - (1 - edges) * np.log2(1 - edges))


def readings(keying: Keying) -> Iterator[Reading]:
    """The likeliest first. FM0 and Manchester make the same chips, so only a frame can decide."""
    if keying.levels > 2:
        per_chip = keying.levels.bit_length() - 1
        yield Reading("nrz", 1 / per_chip, [_plain(each, per_chip) for each in keying.bursts])
        return
    names = named_codes(keying)
    for name in names:
        size, decode = _CODES[name]
        bursts = [_read(burst, size, decode) for burst in keying.bursts]
        has_polarity = decode in (_manchester, _inverted_tone)
        yield Reading(name, 1 if "uart" in name else size, bursts, has_polarity)
        if name == "fm0":
            yield Reading("fm0-mark", 2, [replace(own, values=1 - own.values) for own in bursts])
    # A code that a clear signal breaks, as for a sync word, may be only the pattern of its data.
    if names:
        breaks = ((own.violations > 1) & (own.violations < own.count - 2) for own in bursts)
        if keying.quality <= CLEAR_QUALITY or not any(map(np.any, breaks)):
            return
    plain = [_plain(burst) for burst in keying.bursts]
    yield Reading("nrz", 1, plain, has_polarity=True)
    stays = [replace(own, values=1 ^ np.diff(own.values, prepend=np.uint8(0)) & 1) for own in plain]
    yield Reading("nrzi", 1, stays)


def _plain(burst: Burst, per_chip: int = 1) -> Bits:
    """Silence is 0, if it is a level. PAM, for which it is, is Gray coded, and M-FSK is not."""
    chips = np.r_[burst.chips * (-burst.rest or 1), np.full(PADDING_BITS, -1)]
    symbols = symbols_of(chips, 1 << per_chip)
    symbols ^= (symbols >> 1) * bool(burst.rest)
    values = (symbols[:, None] >> np.arange(per_chip)[::-1] & 1).astype(np.uint8).ravel()
    times = burst.times[0] + np.arange(len(values)) / per_chip / burst.rate
    return Bits(values, per_chip * len(burst.chips), times)
