# SPDX-License-Identifier: GPL-3.0-or-later
"""A stretch of samples that knows its rate and its time, and plain operations on it."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import uniform_filter1d

Array = NDArray[Any]
TURN_STEP, TURN_STEPS = 16, 7  # samples; of those, over which a path keeps its direction
TURNING_SHARE = 0.4  # of the power. Noise gives about half of that


@dataclass(frozen=True)
class Wave:
    """Sample k covers the time from start + k / rate."""

    samples: Array
    rate: float
    start: float = 0

    def holding(self, samples: Array) -> "Wave":
        return replace(self, samples=samples)

    def doubled(self) -> "Wave":
        places = np.arange(2 * len(self.samples)) / 2 - 0.25
        samples = np.interp(places, np.arange(len(self.samples)), self.samples)
        return Wave(samples, 2 * self.rate, self.start)


def in_rows(values: Array, size: int) -> Array:
    """Without those that fill no whole row."""
    return values[: len(values) // size * size].reshape(-1, size)


def smooth(values: Array, width: float) -> Array:
    """Under a triangle that is `width` wide at half its height."""
    size = int(width) // 2 * 2 + 1
    return np.asarray(uniform_filter1d(uniform_filter1d(values, size), size))


def stretches(is_on: Array, bridged: float = 0) -> list[tuple[int, int]]:
    """The first and the end of each. Gaps of up to `bridged` are filled."""
    edges = np.flatnonzero(np.diff(np.r_[False, is_on, False]))
    gaps = edges[1:-1].reshape(-1, 2)
    edges = np.r_[edges[:1], gaps[gaps[:, 1] - gaps[:, 0] > bridged].ravel(), edges[-1:]]
    return list(zip(edges[::2].tolist(), edges[1::2].tolist(), strict=True))


def run_lengths(chips: Array) -> Array:
    """Of equal signs, without the first and the last."""
    return np.diff(np.flatnonzero(np.diff(chips > 0)))


def main_axis(values: Array) -> complex:
    """The direction in which complex values spread the most."""
    return complex(np.exp(0.5j * np.angle(np.mean(values * values))))


def turning(products: Array) -> Array | None:
    """Their angle at each place, if it clearly turns, as it does when a tag moves."""
    local = smooth(np.add.reduceat(products, np.arange(0, len(products), TURN_STEP)), TURN_STEPS)
    if np.abs(local).sum() <= max(2 * abs(local.sum()), TURNING_SHARE * np.abs(products).sum()):
        return None
    return np.repeat(np.unwrap(np.angle(local)), TURN_STEP)[: len(products)]


def ranked(values: Array | list[int], *shares: float) -> Array:
    """The values that lie so far up the order. On a few, np.percentile takes ten times as long."""
    return np.sort(values).take([round(share * (len(values) - 1)) for share in shares])
