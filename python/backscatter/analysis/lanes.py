# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture less its carrier: the waves in which a tag on it would show."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d, percentile_filter
from scipy.signal import istft, stft

from ..links.broadcasts import STANDARDS
from ..profiles import load_profile
from .capture import Capture
from .carrier import STATION_HZ, Carrier, band_of, comes_and_goes, means_at
from .waves import Array, Wave, smooth, turning

CHUNK = 1 << 18
MOST_FAR_SAMPLES = 48 * CHUNK  # for tones beyond a station, whose tags are fast
MOST_HUM_SAMPLES, LINE_BINS = 12 * CHUNK, 64
CLEAR_LINE, LEAST_HUM = 80, 0.05  # times the power around it; of all the power
TRACKING_RATE, TRACKING_SECONDS = 2e3, 0.08
# The ripple is removed anew for each of these chip rates, and each serves those around it.
FM_CHIP_RATES, FM_REACH = (150, 2000, 15e3), 4
MOST_FFT = 1 << 20  # a longer lane is transformed in rows
MOST_BAND_SAMPLES, BAND_ROOM = 1 << 21, 2.5
MOST_HUMPS, LEAST_CELL_BINS, LEAST_CELLS, MOST_CELLS = 8, 32, 16, 1 << 18
CLEAR_HUMP, LEAST_CONTRAST = 7.0, 0.2  # standard deviations; the logarithm of a power
STRONG_LINE = 1000  # times the usual power
LOG_DEVIATION = 0.55  # of the mean power of four bins of noise


@dataclass(frozen=True, eq=False)
class Lane:
    """A tag adds its switch's waveform to it, along any one direction if it is complex."""

    wave: Wave
    chip_rates: tuple[float, float] | None = (0, np.inf)  # to look for, without a subcarrier
    tones: tuple[float, float] | None = (0, np.inf)
    is_one_sided: bool = False  # there is no carrier, so its tones have signs


def lanes_of(capture: Capture, carrier: Carrier) -> Iterator[Lane]:
    samples, rate = capture.samples, capture.rate
    if carrier.kind == "envelope":
        yield Lane(Wave(_without_reader(samples - samples.mean(), carrier), rate))
    elif carrier.has_hum:
        around = _without_steady(samples[:MOST_HUM_SAMPLES], rate, carrier.offset)
        yield from _without_lines(around, rate)
    elif carrier.kind == "steady":
        around = _without_steady(samples, rate, carrier.offset)
        yield Lane(Wave(_without_reader(around, carrier), rate))
    elif carrier.kind == "fm":
        with ThreadPoolExecutor(1) as pool:  # the next is made while this one is searched
            rates = [each for each in FM_CHIP_RATES if capture.seconds * each > 50]
            lanes = pool.map(partial(_within_station, capture, carrier.offset), rates)
            far = rate > 4 * STATION_HZ and pool.submit(_beside_station, capture, carrier.offset)
            yield from lanes
            yield from [far.result()] if far else []
    elif carrier.kind in STANDARDS:
        wave, _ = capture.rebuilt(carrier.kind)
        yield Lane(wave.holding(wave.samples - wave.samples.mean()))
    elif carrier.kind == "none":
        some = samples[:: 1 + len(samples) // CHUNK]
        radios_dc = np.complex64(np.median(some.real) + 1j * np.median(some.imag))
        yield Lane(Wave(samples - radios_dc, rate), None, (-np.inf, np.inf), is_one_sided=True)
    else:
        power = np.abs(samples)
        power **= 1 if comes_and_goes(samples) else 2
        power -= power.mean()
        yield Lane(Wave(power, rate))


def _without_reader(samples: Array, carrier: Carrier) -> Array:
    for first, end in carrier.reader:
        before, after = samples[first : first + 16].mean(), samples[end - 16 : end].mean()
        samples[first:end] = np.linspace(before, after, end - first)
    return samples


def _without_lines(samples: Array, rate: float) -> Iterator[Lane]:
    """None if there are none to speak of. A tag that repeats itself exactly goes with them."""
    size = LINE_BINS * fft.next_fast_len(max(1, len(samples) // 3 // LINE_BINS))
    spectra = stft(samples, nperseg=size, return_onesided=False)[2]
    powers = (np.abs(spectra) ** 2).reshape(-1, LINE_BINS, spectra.shape[1])
    is_line = powers > CLEAR_LINE * np.median(powers, axis=1, keepdims=True)
    if np.sum(powers * is_line) > LEAST_HUM * np.sum(powers):
        spectra[maximum_filter1d(is_line.reshape(spectra.shape), 5, axis=0)] = 0
        yield Lane(Wave(istft(spectra, input_onesided=False)[1][: len(samples)], rate))


def _without_steady(samples: Array, rate: float, offset: float) -> Array:
    """The carrier is turned onto the real axis, and taken away."""
    is_beside_dc = abs(offset) * len(samples) / rate > 20
    samples = samples - is_beside_dc * complex(samples.mean())
    size = max(1, min(int(rate / TRACKING_RATE), len(samples) // 16))
    turns = np.unwrap(np.angle(means_at(samples, offset / rate, size))) / (2 * np.pi)
    places = (np.arange(len(turns)) + 0.5) * size
    trend = np.polynomial.Polynomial.fit(places, turns, 1)(places)
    turns = trend + smooth(turns - trend, TRACKING_SECONDS * rate / size)
    for at in range(0, len(samples), CHUNK):
        own = np.arange(at, min(at + CHUNK, len(samples)), dtype=float)
        turn = np.interp(own, places, turns) + offset / rate * own
        angle = np.float32(2 * np.pi) * (turn - np.rint(turn)).astype(np.float32)
        samples[at : at + CHUNK] *= np.cos(angle) - np.complex64(1j) * np.sin(angle)
    samples -= samples.mean()
    return samples


def _within_station(capture: Capture, offset: float, chip_rate: float) -> Lane:
    profile = load_profile("fm0-sensor", bit_rate=chip_rate / 2, offset=offset, stations=1)
    wave = capture.envelope(profile)
    rates = (chip_rate / FM_REACH / 2, chip_rate * FM_REACH)
    tones = (0, wave.rate / 2) if chip_rate == FM_CHIP_RATES[-1] else None
    return Lane(wave.holding(wave.samples - wave.samples.mean()), rates, tones)


def _beside_station(capture: Capture, offset: float) -> Lane:
    """A shifted copy, times the station's conjugate, has lost the programme."""
    product = np.empty_like(capture.samples[:MOST_FAR_SAMPLES])
    for at in range(0, len(product), CHUNK):
        part = capture.samples[at : at + CHUNK]
        distance = np.abs(fft.fftfreq(len(part), 1 / capture.rate) - offset).astype(np.float32)
        station = fft.ifft(fft.fft(part) * np.clip((STATION_HZ - distance) / 20e3, 0, 1))
        product[at : at + CHUNK] = (part - station) * station.conj()
    return Lane(Wave(product, capture.rate), None, (1.3 * STATION_HZ, np.inf))


class Bands:
    """A lane's spectrum: the humps that may be keyed tones, and the band around each."""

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
