# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole lane's spectrum, and the humps in it that may be keyed tones."""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, percentile_filter

from .lanes import Lane
from .waves import Wave

MOST_PLAIN_FFT, FFT_PARTS = 1 << 21, 16
MOST_HUMPS, LEAST_CELL_BINS, LEAST_CELLS, MOST_CELLS = 10, 32, 16, 1 << 18
CLEAR_HUMP, LEAST_CONTRAST = 7.0, 0.2  # standard deviations; the logarithm of a power
LOG_DEVIATION = 0.55  # of the mean power of four bins of noise


def transformed(wave: Wave, is_spent: bool = False) -> Wave:
    """A long FFT is made in parts, since its tables would take twice the samples' memory."""
    samples = wave.samples[: _fast_size(len(wave.samples))]
    if len(samples) <= MOST_PLAIN_FFT:
        return wave.holding(fft.fft(samples))
    rows = fft.fft(samples.reshape(FFT_PARTS, -1), axis=0, workers=2, overwrite_x=is_spent)
    step = np.exp(-2j * np.pi / len(samples) * np.arange(rows.shape[1])).astype(rows.dtype)
    turn = np.ones_like(step)
    for row in rows[1:]:
        turn *= step
        row *= turn
    rows = fft.fft(rows, workers=2, overwrite_x=True)
    if not (is_spent and np.iscomplexobj(samples)):
        return wave.holding(rows.T.ravel())
    samples[:] = rows.T.ravel()
    return wave.holding(samples)


def _fast_size(most: int) -> int:
    shift = max(0, most.bit_length() - 8)
    return int(
        max(size for size in range(1, (most >> shift) + 1) if fft.next_fast_len(size) == size)
        << shift
    )


def find_humps(spectrum: Wave, lane: Lane) -> list[tuple[float, float]]:
    """Their centres and widths. Averaging logarithms keeps a spur from passing for one."""
    assert lane.tones
    half, bin_hz = len(spectrum.samples) // 2, spectrum.rate / len(spectrum.samples)
    lowest = -half * bin_hz if lane.is_one_sided else 0
    power, lower = np.abs(spectrum.samples[:half]), np.abs(spectrum.samples[-half:])
    power *= power
    lower *= lower
    if lane.is_one_sided:
        power = np.concatenate([lower, power])
    else:
        power += lower[::-1]
    del lower
    levels = np.log(sum(power[k : len(power) // 4 * 4 : 4] for k in range(4)) + 1e-30)
    bins, found = 4, []
    while len(levels) >= 2 * LEAST_CELLS:
        cells = (levels[:-1] + levels[1:]) / 2  # of twice the width, and overlapping by half
        levels, bins = cells[::2], 2 * bins
        if bins < LEAST_CELL_BINS or len(cells) > MOST_CELLS:
            continue
        contrast = (
            cells - np.repeat(percentile_filter(levels, 25, 17, mode="mirror"), 2)[: len(cells)]
        )
        clarity = contrast * np.sqrt(bins / 4) / LOG_DEVIATION
        is_peak = (
            (cells == maximum_filter1d(cells, 5))
            & (clarity > CLEAR_HUMP)
            & (contrast > LEAST_CONTRAST)
        )
        peaks = np.flatnonzero(is_peak)
        for peak in peaks[np.argsort(-clarity[peaks])][:MOST_HUMPS]:
            centre, width = lowest + (peak + 1) * bins / 2 * bin_hz, bins * bin_hz
            if lane.tones[0] <= centre <= lane.tones[1] and (lane.is_one_sided or centre > width):
                found.append((clarity[peak], centre, width))
    chosen: list[tuple[float, float]] = []
    for _, centre, width in sorted(found, reverse=True):
        if all(
            abs(centre - other) > max(width, wide) or not 0.4 < width / wide < 2.5
            for other, wide in chosen
        ):
            chosen.append((centre, width))
    return chosen[:MOST_HUMPS]
