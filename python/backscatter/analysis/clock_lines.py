# SPDX-License-Identifier: GPL-3.0-or-later
"""The chip rates that a wave may hold: lines in the spectrum of its edges' energy."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter

from .activity import edge_energy
from .excerpts import Excerpt
from .waves import Wave, held, main_axis, smooth, turning

MOST_SAMPLES, LEAST_SAMPLES = 1 << 17, 240  # at each rate; the first is about 25,000 chips
CLEAR_LINE = 5.0  # standard deviations


@dataclass(frozen=True)
class View:
    wave: Wave  # real, with 4 to 8 samples a chip, and in the excerpt's time
    excerpt: Excerpt
    is_amplitude: bool


def octaves(wave: Wave, rates: tuple[float, float]) -> Iterator[View]:
    """Each is searched by itself."""
    is_first = True
    while len(wave.samples) >= LEAST_SAMPLES and wave.rate / 4 > rates[0]:
        if wave.rate / 8 < rates[1]:
            excerpt = Excerpt.of(wave, MOST_SAMPLES)
            for index, real in enumerate(_real_waves(excerpt.wave)):
                for own in [real, real.doubled()] if is_first else [real]:
                    yield View(own, excerpt, index == 0)
        wave, is_first = wave.halved(), False


def _real_waves(wave: Wave) -> list[Wave]:
    """Phase noise can outweigh a tag, so the amplitude is tried beside the main direction."""
    if not np.iscomplexobj(wave.samples):
        return [wave]
    samples = wave.samples
    changes = samples[3:] - samples[:-3]
    if (angles := turning(changes**2)) is not None:  # each step is taken along its own direction
        steps = np.diff(samples, prepend=samples[0]) * np.exp(-0.5j * held(angles, 2, 1))
        return [wave.holding(samples.real), wave.holding(np.cumsum(steps.real))]
    axis = main_axis(changes)
    axes = [1, axis] if abs(axis.imag) > 0.25 else [1]
    return [wave.holding((samples * np.complex64(each).conj()).real) for each in axes]


def clock_lines(wave: Wave) -> Iterator[tuple[float, float]]:
    """The clarity and the rate of each."""
    energy = edge_energy(wave.samples, 2)
    energy = np.minimum(energy, 2 * np.partition(energy, -20)[-20])  # against clicks
    size = min(1024, 2 ** int(np.log2(len(energy) / 2)))
    segments = np.lib.stride_tricks.sliding_window_view(energy, size)[:: size // 2]
    segments = (segments - segments.mean(axis=1, keepdims=True)) * np.hanning(size)
    powers = np.abs(fft.rfft(segments)) ** 2
    power, weights = powers.sum(axis=0) + 1e-300, powers.sum(axis=1) + 1e-300
    count = (weights / weights.max()).sum() ** 2 / ((weights / weights.max()) ** 2).sum()
    clarity = (power / median_filter(power, size // 16 + 1) - 1) * np.sqrt(count)
    # Where each frame has a clock of its own, the line is a low hill.
    hills = smooth(power, size / 128) / median_filter(power, size // 8 + 1) - 1
    clarity = np.maximum(clarity, hills * np.sqrt(count * size / 256))
    is_peak = (clarity == maximum_filter1d(clarity, size // 100 * 2 + 3)) & (clarity > CLEAR_LINE)
    bins = np.arange(int(size / 8.3), int(size / 3.9) + 1)
    peaks = bins[is_peak[bins]]
    for peak in peaks[np.argsort(-clarity[peaks])][:2]:
        near = np.arange(peak - 1, peak + 2)
        yield float(clarity[peak]), float(np.average(near, weights=power[near]) / size * wave.rate)
