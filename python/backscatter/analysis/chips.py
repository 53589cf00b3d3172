# SPDX-License-Identifier: GPL-3.0-or-later
"""A keyed signal: its chips, burst by burst, and what they modulate."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .carrier import Carrier
from .clock_lines import Excerpt
from .lanes import Lane
from .waves import Array, run_lengths

# A quality is half the swing over the noise, squared. Sliced noise gives under 2, and up to 3 if
# it is smooth.
SURE_QUALITY, CLEAR_QUALITY = 4.2, 12
LEAST_BURST_CHIPS, LONG_RUN_GAP_CHIPS = 20, 28
LONGEST_HUM_CHIPS = 24
SAME_CLOCK = 0.03
RDS_HZ, RDS_CHIP_RATE = 57e3, 2375


@dataclass(frozen=True)
class Burst:
    chips: Array  # ±1, with their noise
    times: Array  # of their middles
    quality: float
    rest: float  # the chip that silence looks like; 0 if it lies between the two

    @property
    def rate(self) -> float:
        return float((len(self.times) - 1) / (self.times[-1] - self.times[0]))


@dataclass(frozen=True, eq=False)
class Keying:
    bursts: list[Burst]
    span: tuple[float, ...]  # from when to when it was looked at
    levels: int = 2  # that a chip can have, evenly from -1 to 1

    @cached_property
    def symbols(self) -> Array:
        return symbols_of(self.chips, self.levels)

    @cached_property
    def chips(self) -> Array:
        return np.concatenate([burst.chips for burst in self.bursts])

    @cached_property
    def times(self) -> Array:
        return np.concatenate([burst.times for burst in self.bursts])

    @cached_property
    def runs(self) -> Array:
        return np.concatenate([run_lengths(burst.chips) for burst in self.bursts])

    @cached_property
    def rate(self) -> float:
        return self._mean([burst.rate for burst in self.bursts])

    @cached_property
    def quality(self) -> float:
        return 1 / self._mean([1 / burst.quality for burst in self.bursts])

    @property
    def clarity(self) -> float:
        """Of views of one signal, it is greatest in the one with the most clean edges."""
        return float(len(self.runs) * np.log(min(self.quality, 4 * CLEAR_QUALITY) / 2))

    @property
    def is_faint(self) -> bool:
        """Few chips can look clean by chance, and a wave that is no square only at first sight."""
        return self.quality < SURE_QUALITY * (1 + 150 / len(self.chips) * (not self.is_plain_wave))

    @property
    def has_slower_clock(self) -> bool:
        return any(np.mean(self.runs % factor == 0) > 0.85 for factor in (2, 3, 5))

    @property
    def rate_spread(self) -> float:
        return float(np.percentile([abs(burst.rate / self.rate - 1) for burst in self.bursts], 90))

    @property
    def duty(self) -> float:
        return len(self.chips) / self.rate / (self.span[1] - self.span[0])

    @cached_property
    def is_plain_wave(self) -> bool:
        """Whether it repeats so soon that it holds no data."""
        if np.sum(self.runs == 1) > 0.95 * len(self.runs) and 2 not in self.runs:
            return True  # it fades and comes back, as spurs that beat do, but never turns over
        signs = np.sign(self.chips)
        lags = range(1, min(LONGEST_HUM_CHIPS, len(signs) // 3) + 1)
        return any(abs(np.mean(signs[lag:] * signs[:-lag])) > 0.93 for lag in lags)

    def outside(self, excerpt: Excerpt) -> "Keying":
        """With the times of the wave that it was taken from."""
        skipped = excerpt.skipped_before
        bursts = [replace(own, times=own.times + skipped(own.times[0])) for own in self.bursts]
        return replace(self, bursts=bursts, span=tuple(at + skipped(at) for at in self.span))

    def _mean(self, values: list[float]) -> float:
        return float(np.average(values, weights=[len(burst.chips) for burst in self.bursts]))


def symbols_of(chips: Array, levels: int) -> Array:
    return np.asarray(np.clip(np.round((chips + 1) / 2 * (levels - 1)), 0, levels - 1), int)


@dataclass(frozen=True, eq=False)
class Signal:
    carrier: Carrier
    lane: Lane
    keying: Keying
    modulation: str | None = None  # of a subcarrier, if it has one
    tones: tuple[float, ...] = ()  # of each symbol. Where one is off, that of the other

    def is_like(self, other: "Signal") -> bool:
        """Whether one profile would serve both."""
        if (self.modulation, self.keying.levels) != (other.modulation, other.keying.levels):
            return False
        has_tones = np.allclose(self.tones, other.tones, SAME_CLOCK, self.keying.rate / 4)
        return has_tones and abs(other.keying.rate / self.keying.rate - 1) < SAME_CLOCK

    @property
    def is_rds(self) -> bool:
        """An FM station's own keyed tone."""
        is_at_rds = bool(self.tones) and abs(self.tones[0] - RDS_HZ) < 2 * RDS_CHIP_RATE
        return self.carrier.kind == "fm" and is_at_rds and self.keying.duty > 0.8
