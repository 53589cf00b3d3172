# SPDX-License-Identifier: GPL-3.0-or-later
"""A keyed signal's chips, burst by burst."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from .excerpts import Excerpt
from .waves import Array, run_lengths

# A quality is half the swing over the noise, squared. Sliced noise gives under 2, and up to 3 if
# it is smooth.
SURE_QUALITY = 4.2
LONGEST_HUM_CHIPS = 24


@dataclass(frozen=True)
class Burst:
    chips: Array  # ±1, with their noise
    times: Array  # of their middles
    quality: float
    swing: float
    rest: float  # the chip that silence looks like; 0 if it lies between the two

    @property
    def rate(self) -> float:
        return float((len(self.times) - 1) / (self.times[-1] - self.times[0]))


@dataclass(frozen=True, eq=False)
class Keying:
    bursts: list[Burst]
    span: tuple[float, float]  # the time that was looked at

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
    def is_faint(self) -> bool:
        """Few chips can look clean by chance, and a wave that is no square only at first sight."""
        return self.quality < SURE_QUALITY * (1 + 150 / len(self.chips) * (not self.is_plain_wave))

    @property
    def rate_spread(self) -> float:
        return float(np.percentile([abs(burst.rate / self.rate - 1) for burst in self.bursts], 90))

    @property
    def duty(self) -> float:
        return len(self.chips) / self.rate / (self.span[1] - self.span[0])

    @cached_property
    def is_plain_wave(self) -> bool:
        """Whether it repeats so soon that it holds no data."""
        if len(self.chips) < 40 * len(self.bursts) and np.mean(self.runs == 1) > 0.85:
            return True  # two tones that beat
        signs = np.sign(self.chips)
        lags = range(1, min(LONGEST_HUM_CHIPS, len(signs) // 3) + 1)
        return any(abs(np.mean(signs[lag:] * signs[:-lag])) > 0.93 for lag in lags)

    def inverted(self) -> "Keying":
        return replace(
            self, bursts=[replace(each, chips=-each.chips, rest=-each.rest) for each in self.bursts]
        )

    def outside(self, excerpt: Excerpt) -> "Keying":
        """With the times of the wave that it was taken from."""
        bursts = [
            replace(each, times=each.times + excerpt.skipped_before(each.times[0]))
            for each in self.bursts
        ]
        first, last = (time + excerpt.skipped_before(time) for time in self.span)
        return Keying(bursts, (first, last))

    def joined(self, other: "Keying") -> "Keying":
        """With another view of the same chips, such as FSK's second tone. Each is silent in one."""
        bursts = []
        for burst in self.bursts:
            near = (other.times > burst.times[0] - 12 / self.rate) & (
                other.times < burst.times[-1] + 12 / self.rate
            )
            times, chips, half = other.times[near], other.chips[near], 0.5 / self.rate
            before, after = times < burst.times[0] - half, times > burst.times[-1] + half
            both = burst.chips
            if near.any():
                outer = np.r_[times[0] - 2 * half, times, times[-1] + 2 * half]
                both = (both + np.interp(burst.times, outer, np.r_[1, chips, 1])) / 2
            bursts.append(
                replace(
                    burst,
                    chips=np.r_[chips[before], both, chips[after]],
                    times=np.r_[times[before], burst.times, times[after]],
                    rest=0,
                )
            )
        return replace(self, bursts=bursts)

    def _mean(self, values: list[float]) -> float:
        return float(np.average(values, weights=[len(burst.chips) for burst in self.bursts]))
