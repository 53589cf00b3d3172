# SPDX-License-Identifier: GPL-3.0-or-later
"""The chip rates that a wave may hold, by the spectrum of its edges' energy in an excerpt."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, median_filter

from .activity import edge_energy
from .waves import Array, Wave, in_rows, main_axis, turning

MOST_SAMPLES, LEAST_SAMPLES = 1 << 17, 240  # at each rate; the first is about 25,000 chips
CLEAR_LINE = 5.0  # standard deviations
PIECE, STEP = 256, 4  # samples, of which a chip has 4 to 14
MARGIN_PIECES = 2
LOUD, LEAST_CONTRAST = 1.8, 2.4  # times the usual power
MOST_ACTIVE = 0.2


@dataclass(frozen=True)
class Excerpt:
    wave: Wave  # as if its pieces followed each other
    skipped: Array  # the seconds that were left out before each
    piece_seconds: float = np.inf

    @classmethod
    def of(cls, wave: Wave, most: int, by_change: bool = True) -> "Excerpt":
        """The busiest stretch. For a tag that seldom sends, half is its bursts from elsewhere."""
        if len(wave.samples) <= most:
            return cls(wave, np.zeros(1))
        pieces = in_rows(np.einsum("ij->i", in_rows(wave.samples, STEP)), PIECE // STEP)
        parts = (np.diff(pieces) if by_change else pieces).view(pieces.real.dtype)
        power = np.einsum("ij,ij->i", parts, parts)
        is_on = _rare_bursts(power)
        is_on &= np.cumsum(is_on) * PIECE <= most // 2
        span = most // PIECE // (1 + is_on.any())
        sums = np.r_[0, np.cumsum(np.minimum(power, 30 * np.percentile(power, 99)), dtype=float)]
        is_on[np.argmax(sums[span:] - sums[:-span]) :][:span] = True
        kept, seconds = in_rows(wave.samples, PIECE)[is_on].ravel(), PIECE / wave.rate
        return cls(wave.holding(kept), np.cumsum(~is_on)[is_on] * seconds, seconds)

    def skipped_before(self, time: float) -> float:
        piece = int((time - self.wave.start) / self.piece_seconds)
        return float(self.skipped.take(piece, mode="clip"))


def _rare_bursts(power: Array) -> Array:
    """For each piece, whether it is near one that stands out clearly."""
    usual = np.median(power)
    loud = np.median(power[power >= min(LOUD * usual, power.max())])
    is_loud = (power > max(LOUD * usual, loud / 12)) & (loud >= LEAST_CONTRAST * usual)
    is_on = np.convolve(is_loud, np.ones(2 * MARGIN_PIECES + 1), "same") > 0
    return np.asarray(is_on & (is_on.mean() < MOST_ACTIVE))


def octaves(wave: Wave, rates: tuple[float, float]) -> Iterator[tuple[Excerpt, bool]]:
    """Real waves for 4 to 8 samples a chip, and whether each is the amplitude."""
    is_first = True
    while len(wave.samples) >= LEAST_SAMPLES and wave.rate / 4 > rates[0]:
        if wave.rate / 8 < rates[1]:
            excerpt = Excerpt.of(wave, MOST_SAMPLES)
            for index, real in enumerate(_real_waves(excerpt.wave)):
                for own in [real, real.doubled()] if is_first else [real]:
                    yield replace(excerpt, wave=own), index == 0
        means, is_first = (wave.samples[:-1:2] + wave.samples[1::2]) / 2, False
        wave = Wave(means, wave.rate / 2, wave.start)


def _real_waves(wave: Wave) -> list[Wave]:
    """Phase noise can outweigh a tag, so the amplitude is tried beside the main direction."""
    if not np.iscomplexobj(wave.samples):
        return [wave]
    samples = wave.samples
    changes = samples[3:] - samples[:-3]
    if (angles := turning(changes**2)) is not None:  # each step is taken along its own direction
        turns = np.exp(-0.5j * np.pad(angles, (2, 1), "edge"))
        steps = np.diff(samples, prepend=samples[0]) * turns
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
    is_peak = (clarity == maximum_filter1d(clarity, size // 100 * 2 + 3)) & (clarity > CLEAR_LINE)
    bins = np.arange(int(size / 8.3), int(size / 3.9) + 1)
    peaks = bins[is_peak[bins]]
    for peak in peaks[np.argsort(-clarity[peaks])][:2]:
        near = np.arange(peak - 1, peak + 2)
        yield float(clarity[peak]), float(np.average(near, weights=power[near]) / size * wave.rate)
