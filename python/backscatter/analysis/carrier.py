# SPDX-License-Identifier: GPL-3.0-or-later
"""What kind of carrier a capture holds, and the waves in which a tag on it would show."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from ..profiles import load_profile
from .capture import Capture
from .waves import Array, Wave, smooth

BIN_HZ, MOST_SEGMENTS = 50, 200
CHUNK = 1 << 18
MOST_FAR_SAMPLES = 48 * CHUNK  # for tones beyond a station, whose tags are fast
STATION_HZ, LEAST_FM_RATE = 130e3, 150e3  # to each side of its middle
PILOT_HZ = 19e3
CONSTANT_POWER = 3.9  # its upper quartile over its lower. Noise gives 4.8
LINE_HZ, LINE_SHARE, NARROW_HZ = 250, 0.5, 4e3
SPUR_SHARE, PILOT_SHARE = 0.1, 0.2  # of all the power. ATSC's pilot has 0.07
TRACKING_RATE, TRACKING_SECONDS = 2e3, 0.08
# The ripple is removed anew for each of these chip rates, and each serves those around it.
FM_CHIP_RATES, FM_REACH = (150, 2000, 15e3), 4


@dataclass(frozen=True)
class Spectrum:
    hertz: Array
    power: Array

    @classmethod
    def of(cls, samples: Array, rate: float) -> "Spectrum":
        size = int(
            min(
                2 ** np.clip(np.ceil(np.log2(rate / BIN_HZ)), 8, 16),
                2 ** int(np.log2(max(16, len(samples) / 8))),
            )
        )
        segments = samples[: len(samples) // size * size].reshape(-1, size)
        chosen = segments[:: -(-len(segments) // MOST_SEGMENTS)] * np.hanning(size).astype(
            np.float32
        )
        power = np.mean(np.abs(fft.fft(chosen)) ** 2, axis=0, dtype=float) / size**2 * 8 / 3
        return cls(fft.fftshift(fft.fftfreq(size, 1 / rate)), fft.fftshift(power) + 1e-30)


@dataclass(frozen=True)
class Carrier:
    kind: str  # steady, fm, noise, none or envelope
    offset: float = 0


@dataclass(frozen=True)
class Lane:
    """A tag adds its switch's waveform to it, along any one direction if it is complex."""

    wave: Wave
    chip_rates: tuple[float, float] | None = (0, np.inf)  # to look for, without a subcarrier
    tones: tuple[float, float] | None = (0, np.inf)
    is_one_sided: bool = False  # there is no carrier, so its tones have signs


def find_carriers(capture: Capture, spectrum: Spectrum) -> list[Carrier]:
    """The likeliest first."""
    if not capture.is_iq:
        return [Carrier("envelope")]
    hertz, power = spectrum.hertz, spectrum.power
    bin_hz = hertz[1] - hertz[0]
    coarse = np.median(power.reshape(min(len(power), 128), -1), axis=1)
    floor = np.percentile(coarse, 15)
    is_flat = np.percentile(coarse, 90) < 10 * np.percentile(coarse, 35)
    excess = np.maximum(0, power - 1.5 * floor)
    # A radio's DC is no carrier, unless there is nothing else.
    is_dc = np.abs(hertz) < 2.5 * bin_hz
    is_alone = (
        _strongest(excess * ~is_dc, 5)[1] < excess[is_dc].sum() / 10
        and excess[~is_dc].sum() < excess[is_dc].sum()
    )
    excess *= is_alone | ~is_dc
    peak, line = _strongest(excess, max(5, 2 * LINE_HZ / bin_hz))
    near = excess[np.abs(hertz - hertz[peak]) < STATION_HZ].sum()
    if line > LINE_SHARE * near and line > 30 * floor:
        around = slice(max(0, peak - int(LINE_HZ / bin_hz) - 3), peak + int(LINE_HZ / bin_hz) + 4)
        steady = Carrier("steady", float(hertz[around][np.argmax(excess[around])]))
        if line < SPUR_SHARE * excess.sum() and (station := _station(capture, hertz, excess)):
            return [station, steady]
        if is_flat and line < PILOT_SHARE * power.sum():
            return [steady, Carrier("noise")]
        return [steady] if line > 0.9 * excess.sum() else [steady, Carrier("none")]
    if station := _station(capture, hertz, excess):
        return [station]
    return [Carrier("noise"), Carrier("none")] if is_flat else [Carrier("none")]


def _strongest(power: Array, bins: float) -> tuple[int, float]:
    size = int(min(bins, len(power))) // 2 * 2 + 1
    sums = uniform_filter1d(power, size, mode="constant") * size
    return int(np.argmax(sums)), float(sums.max())


def _station(capture: Capture, hertz: Array, excess: Array) -> Carrier | None:
    """A station is always there, with a constant amplitude, and is wider than a line."""
    if capture.rate < LEAST_FM_RATE:
        return None
    bin_hz = hertz[1] - hertz[0]
    middle = hertz[_strongest(median_filter(excess, 5), 1.2 * STATION_HZ / bin_hz)[0]]
    for _ in range(2):
        weights = excess * (np.abs(hertz - middle) < STATION_HZ * 0.8) + 1e-30
        middle = np.average(hertz, weights=weights)
    spread = np.sqrt(np.average((hertz - middle) ** 2, weights=weights))
    samples = capture.samples[: 1 << 19]
    channel = band_of(
        Wave(fft.fft(samples - samples.mean()), capture.rate), middle, 0.8 * STATION_HZ
    )
    low, high = np.percentile(np.abs(channel.samples) ** 2, [25, 75])
    turns = channel.holding(np.angle(channel.samples[1:] * channel.samples[:-1].conj()))
    is_fm = _has_pilot(turns) or (high < CONSTANT_POWER * low and not _has_two_tones(turns))
    return Carrier("fm", float(round(middle, -2))) if is_fm and spread > NARROW_HZ / 2 else None


def _has_pilot(turns: Wave) -> bool:
    """Deep echoes leave a station's amplitude anything but constant. Its stereo pilot remains."""
    if turns.rate < 3 * PILOT_HZ or len(turns.samples) < 8 * turns.rate / BIN_HZ:
        return False
    spectrum = Spectrum.of(turns.samples, turns.rate)
    distance = np.abs(spectrum.hertz - PILOT_HZ)
    line, beside = spectrum.power[distance < BIN_HZ / 2], spectrum.power[distance < 20 * BIN_HZ]
    return bool(line.max() >= beside.max() > 10 * np.median(beside))


def _has_two_tones(turns: Wave) -> bool:
    """As FSK that never pauses has. Their kurtosis is 1; even a single note's is 1.5."""
    swings = smooth(turns.samples - np.median(turns.samples), 4).astype(float)
    swings -= swings.mean()
    return bool(np.mean(swings**4) < 1.35 * np.mean(swings**2) ** 2)


def band_of(spectrum: Wave, centre: float, reach: float, room: float = 1) -> Wave:
    """From a whole capture's FFT, the band to each side of `centre`, with soft edges."""
    size = len(spectrum.samples)
    bins = int(min(size // 2, max(8, reach / spectrum.rate * size)))
    length = fft.next_fast_len(int(2 * bins * room))
    places = np.arange(-bins, bins)
    middle = round(centre / spectrum.rate * size)
    taper = np.clip(4 * (1 - np.abs(places) / bins), 0, 1).astype(np.float32)
    moved = np.zeros(length, np.complex64)
    moved[places] = spectrum.samples[(middle + places) % size] * taper
    rate = spectrum.rate * length / size
    return Wave(
        fft.ifft(moved, overwrite_x=True) * np.float32(length / size),
        rate,
        spectrum.start + 0.5 / spectrum.rate - 0.5 / rate,
    )


def lanes_of(capture: Capture, carrier: Carrier) -> Iterator[Lane]:
    """One at a time, since each can be as large as the capture."""
    samples, rate = capture.samples, capture.rate
    if carrier.kind == "envelope":
        yield Lane(Wave(samples - samples.mean(), rate))
    elif carrier.kind == "steady":
        yield Lane(Wave(_without_steady(samples, rate, carrier.offset), rate))
    elif carrier.kind == "fm":
        yield from _fm_lanes(capture, carrier.offset)
    else:
        power = np.abs(samples) ** (2 if carrier.kind == "noise" else 1)
        yield Lane(
            Wave(power - power.mean(), rate), tones=None if carrier.kind == "none" else (0, np.inf)
        )
        if carrier.kind == "none":
            yield Lane(Wave(samples, rate), None, (-np.inf, np.inf), is_one_sided=True)


def _mixed(samples: Array, turns_per_sample: float) -> Array:
    table = np.exp(-2j * np.pi * turns_per_sample * np.arange(min(CHUNK, len(samples)))).astype(
        np.complex64
    )
    mixed = np.empty_like(samples)
    for at in range(0, len(samples), CHUNK):
        part = samples[at : at + CHUNK]
        mixed[at : at + CHUNK] = (
            part * table[: len(part)] * np.complex64(np.exp(-2j * np.pi * turns_per_sample * at))
        )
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
    for at in range(0, len(mixed), CHUNK):
        part = mixed[at : at + CHUNK]
        own = np.arange(at, at + len(part), dtype=float)
        turn = ((trend(own) + np.interp(own, places, wander)) % (2 * np.pi)).astype(np.float32)
        part *= np.cos(turn) - np.complex64(1j) * np.sin(turn)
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
        for at in range(0, len(product), CHUNK):
            part = capture.samples[at : at + CHUNK]
            distance = np.abs(fft.fftfreq(len(part), 1 / capture.rate) - offset).astype(np.float32)
            station = fft.ifft(fft.fft(part) * np.clip((STATION_HZ - distance) / 20e3, 0, 1))
            product[at : at + CHUNK] = (part - station) * station.conj()
        yield Lane(Wave(product, capture.rate), None, (1.3 * STATION_HZ, np.inf))
