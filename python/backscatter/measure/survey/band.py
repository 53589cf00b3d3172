# SPDX-License-Identifier: GPL-3.0-or-later
"""The power density across a capture or a sweep, and the noise floor under it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

STEP_HZ = 2500
# A receiver's floor rolls off towards its edges, so it is found piece by piece.
FLOOR_SPAN_HZ, FLOOR_PERCENTILE = 600e3, 15

Values = NDArray[np.float64]


@dataclass(frozen=True)
class Band:
    frequencies: Values
    density: Values  # of power, with full scale at 1, for each Hz
    floor: Values

    @classmethod
    def of(cls, bins: NDArray[np.complex64], sample_rate: float, centre: float) -> "Band":
        """From one FFT of a whole capture, scaled to amplitudes and with 0 Hz in the middle."""
        bin_hz = sample_rate / len(bins)
        group = max(1, round(STEP_HZ / bin_hz))
        groups = bins[: len(bins) // group * group].reshape(-1, group)
        density = np.mean(np.abs(groups) ** 2, axis=1, dtype=float) / bin_hz
        density = np.maximum(density, 1e-14 * density.max() + 1e-300)
        middles = group * np.arange(len(density)) + (group - 1) / 2 - len(bins) // 2
        calm = ndimage.uniform_filter1d(density, 7, mode="reflect").clip(density.min())
        # An opening follows the roll-off, where a percentile alone would fall short of it.
        span = round(FLOOR_SPAN_HZ / STEP_HZ)
        floor = np.maximum(
            ndimage.percentile_filter(calm, FLOOR_PERCENTILE, span, mode="reflect"),
            ndimage.grey_opening(calm, span, mode="reflect"),
        )
        return cls(centre + middles * bin_hz, density, floor)

    @classmethod
    def joined(cls, bands: Sequence["Band"]) -> "Band":
        parts = ((band.frequencies, band.density, band.floor) for band in bands)
        return cls(*map(np.concatenate, zip(*parts, strict=True)))

    def between(self, low: float, high: float) -> "Band":
        inside = (self.frequencies >= low) & (self.frequencies < high)
        return Band(self.frequencies[inside], self.density[inside], self.floor[inside])

    def around(self, centre: float, half_width: float) -> "Band":
        return self.between(centre - half_width, centre + half_width)

    def holds(self, centre: float, half_width: float) -> bool:
        return bool(
            self.frequencies[0] <= centre - half_width <= self.frequencies[-1] - 2 * half_width
        )

    @property
    def step(self) -> float:
        return float(self.frequencies[1] - self.frequencies[0])

    @property
    def noise(self) -> float:
        return float(self.floor.sum() * self.step)

    @property
    def excess(self) -> float:
        """The power above the floor."""
        return float(self.density.sum() * self.step - self.noise)
