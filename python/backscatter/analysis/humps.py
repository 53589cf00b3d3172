# SPDX-License-Identifier: GPL-3.0-or-later
"""A whole lane's spectrum: the humps in it that may be keyed tones, and the band around each."""

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, percentile_filter

from .carrier import band_of
from .lanes import Lane
from .waves import Array, Wave, turning

MOST_FFT = 1 << 20  # a longer lane is transformed in rows
MOST_BAND_SAMPLES, BAND_ROOM = 1 << 21, 2.5
MOST_HUMPS, LEAST_CELL_BINS, LEAST_CELLS, MOST_CELLS = 8, 32, 16, 1 << 18
CLEAR_HUMP, LEAST_CONTRAST = 7.0, 0.2  # standard deviations; the logarithm of a power
STRONG_LINE = 1000  # times the usual power
LOG_DEVIATION = 0.55  # of the mean power of four bins of noise


class Bands:
    def __init__(self, lane: Lane) -> None:
        samples, self.lane = lane.wave.samples, lane
        count = -(-len(samples) // MOST_FFT)
        size = fft.next_fast_len(-(-len(samples) // count))
        self._rows = np.empty((count, size), np.complex64)
        for index, row in enumerate(self._rows):
            row[:] = fft.fft(samples[index * size : (index + 1) * size], size)

    def around(self, centre: float, reach: float) -> tuple[Wave, float]:
        """With its exact centre. A carrier's two sidebands are added."""
        wave, size = self.lane.wave, self._rows.shape[1]
        count = max(1, int(MOST_BAND_SAMPLES * wave.rate / (2 * BAND_ROOM * reach * size)))
        spectrum = wave.holding(self._rows[:count])
        band = band_of(spectrum, centre, reach, BAND_ROOM)
        if np.iscomplexobj(wave.samples) and not self.lane.is_one_sided:
            lower = band_of(spectrum, -centre, reach, BAND_ROOM).samples.conj()
            angles = turning(products := band.samples * lower.conj())
            turn = np.angle(products.sum()) if angles is None else angles
            band.samples[:] += lower * np.exp(1j * turn)
        return band, round(centre / wave.rate * size) * wave.rate / size

    def humps(self) -> list[tuple[float, float]]:
        """Their centres and widths. The first is all that lies around the strongest."""
        rate, size, is_one_sided = self.lane.wave.rate, self._rows.shape[1], self.lane.is_one_sided
        power, half = sum(np.abs(row) ** 2 for row in self._rows), size // 2
        power = fft.fftshift(power) if is_one_sided else power[:half] + power[: -half - 1 : -1]  # type: ignore[index]
        hertz = (np.arange(len(power)) - half * is_one_sided) * rate / size
        assert self.lane.tones
        least, most = self.lane.tones
        chosen: list[tuple[int, int]] = []
        for _, at, bins in sorted(_peaks(power, len(self._rows)), reverse=True):
            alike = [(other, wide) for other, wide in chosen if 0.4 < bins / wide < 2.5]
            is_new = all(abs(at - other) > max(bins, wide) for other, wide in alike)
            if is_new and least <= hertz[at] <= most and (is_one_sided or at > bins):
                chosen.append((at, bins))
        del chosen[MOST_HUMPS:]
        chosen.sort(key=lambda each: -power[each[0] - each[1] // 2 :][: each[1]].sum())
        humps = [(float(hertz[at]), bins * rate / size) for at, bins in chosen]
        # The tones of a strong tag that repeats itself are lines, which averaging hides.
        is_clear = (hertz >= least) & (is_one_sided | (hertz > rate / 500))
        top = int(np.argmax(power * is_clear))
        if power[top] > STRONG_LINE * np.median(power[::5]):
            humps.insert(0, (float(hertz[top]), rate / 6 if is_one_sided else hertz[top] / 2))
        return humps


def _peaks(power: Array, rows: int) -> list[tuple[float, int, int]]:
    """The clarity, bin and width of each. Averaging logarithms keeps a spur from being one."""
    levels = np.log(sum(power[k : len(power) // 4 * 4 : 4] for k in range(4)) + 1e-30)
    bins, found = 4, []
    while len(levels) >= 2 * LEAST_CELLS:
        cells = (levels[:-1] + levels[1:]) / 2  # of twice the width, and overlapping by half
        levels, bins = cells[::2], 2 * bins
        if bins * rows < LEAST_CELL_BINS or len(cells) > MOST_CELLS:
            continue
        floor = np.repeat(percentile_filter(levels, 25, 17, mode="mirror"), 2)[: len(cells)]
        clarity = (cells - floor) * np.sqrt(rows * bins / 4) / LOG_DEVIATION
        is_peak = (cells == maximum_filter1d(cells, 5)) & (cells - floor > LEAST_CONTRAST)
        peaks = np.flatnonzero(is_peak & (clarity > CLEAR_HUMP))
        for peak in peaks[np.argsort(-clarity[peaks])][:MOST_HUMPS]:
            found.append((float(clarity[peak]), int(peak + 1) * bins // 2, bins))
    return found
