# SPDX-License-Identifier: GPL-3.0-or-later
"""A capture less its carrier: the waves in which a tag on it would show."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import maximum_filter1d
from scipy.signal import istft, stft

from ..links.broadcasts import STANDARDS
from ..profiles import load_profile
from .capture import Capture
from .carrier import STATION_HZ, Carrier, comes_and_goes
from .waves import Array, Wave, smooth

CHUNK = 1 << 18
MOST_FAR_SAMPLES = 48 * CHUNK  # for tones beyond a station, whose tags are fast
MOST_HUM_SAMPLES, LINE_BINS = 12 * CHUNK, 64
CLEAR_LINE, LEAST_HUM = 80, 0.05  # times the power around it; of all the power
TRACKING_RATE, TRACKING_SECONDS = 2e3, 0.08
# The ripple is removed anew for each of these chip rates, and each serves those around it.
FM_CHIP_RATES, FM_REACH = (150, 2000, 15e3), 4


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
        yield from _without_lines(
            _without_steady(samples[:MOST_HUM_SAMPLES], rate, carrier.offset), rate
        )
    elif carrier.kind == "steady":
        yield Lane(
            Wave(_without_reader(_without_steady(samples, rate, carrier.offset), carrier), rate)
        )
    elif carrier.kind == "fm":
        yield from _made_ahead(_fm_lanes(capture, carrier.offset))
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


def _made_ahead(lanes: Iterator[Lane]) -> Iterator[Lane]:
    with ThreadPoolExecutor(1) as pool:
        coming = pool.submit(next, lanes, None)
        while lane := coming.result():
            coming = pool.submit(next, lanes, None)
            yield lane


def _for_each_chunk(work: Callable[[int], None], samples: int) -> None:
    """NumPy lets go of Python's lock, so two cores share it."""
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, range(0, samples, CHUNK)))


def _mixed(samples: Array, turns_per_sample: float) -> Array:
    table = np.exp(-2j * np.pi * turns_per_sample * np.arange(min(CHUNK, len(samples)))).astype(
        np.complex64
    )
    mixed = np.empty_like(samples)

    def mix(at: int) -> None:
        part = samples[at : at + CHUNK]
        start = np.complex64(np.exp(-2j * np.pi * turns_per_sample * at))
        np.multiply(part, table[: len(part)] * start, out=mixed[at : at + CHUNK])

    _for_each_chunk(mix, len(samples))
    return mixed


def _without_steady(samples: Array, rate: float, offset: float) -> Array:
    """The carrier is turned onto the real axis, and taken away."""
    is_beside_dc = abs(offset) * len(samples) / rate > 20
    mixed = _mixed(samples - samples.mean() if is_beside_dc else samples, offset / rate)
    size = max(1, min(int(rate / TRACKING_RATE), len(mixed) // 16))
    means = mixed[: len(mixed) // size * size].reshape(-1, size).mean(axis=1)
    places, phase = (np.arange(len(means)) + 0.5) * size, np.unwrap(np.angle(means))
    trend = np.polynomial.Polynomial.fit(places, phase, 1)
    wander = smooth(phase - trend(places), TRACKING_SECONDS * rate / size)
    phase = trend(places) + wander

    def turn_back(at: int) -> None:
        part = mixed[at : at + CHUNK]
        turn = np.interp(np.arange(at, at + len(part), dtype=float), places, phase)
        angle = (turn - np.round(turn[0] / (2 * np.pi)) * 2 * np.pi).astype(np.float32)
        part *= np.cos(angle) - np.complex64(1j) * np.sin(angle)

    _for_each_chunk(turn_back, len(mixed))
    mixed -= mixed.mean()
    return mixed


def _fm_lanes(capture: Capture, offset: float) -> Iterator[Lane]:
    for chip_rate in FM_CHIP_RATES:
        if capture.seconds * chip_rate > 50:
            profile = load_profile("fm0-sensor", bit_rate=chip_rate / 2, offset=offset, stations=1)
            wave = capture.envelope(profile)
            tones = (0, wave.rate / 2) if chip_rate == FM_CHIP_RATES[-1] else None
            yield Lane(
                wave.holding(wave.samples - wave.samples.mean()),
                (chip_rate / FM_REACH / 2, chip_rate * FM_REACH),
                tones,
            )
    if capture.rate > 4 * STATION_HZ:
        # A shifted copy, times the station's conjugate, has lost the programme.
        product = np.empty_like(capture.samples[:MOST_FAR_SAMPLES])

        def multiply(at: int) -> None:
            part = capture.samples[at : at + CHUNK]
            distance = np.abs(fft.fftfreq(len(part), 1 / capture.rate) - offset).astype(np.float32)
            station = fft.ifft(fft.fft(part) * np.clip((STATION_HZ - distance) / 20e3, 0, 1))
            product[at : at + CHUNK] = (part - station) * station.conj()

        _for_each_chunk(multiply, len(product))
        yield Lane(Wave(product, capture.rate), None, (1.3 * STATION_HZ, np.inf))
