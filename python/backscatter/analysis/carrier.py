# SPDX-License-Identifier: GPL-3.0-or-later
"""What kind of carrier a capture holds, and when a reader talks on it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import fft
from scipy.ndimage import median_filter, uniform_filter1d

from .capture import Capture
from .waves import Array, Wave, in_rows, ranked, smooth, stretches

BIN_HZ, MOST_SEGMENTS = 50, 200
STATION_HZ, LEAST_FM_RATE = 130e3, 150e3  # to each side of its middle
PILOT_HZ, PILOT_BINS = 19e3, 60
CONSTANT_POWER = 3.9  # its upper quartile over its lower. Noise gives 4.8
LINE_HZ, LINE_SHARE, NARROW_HZ = 250, 0.5, 4e3
BLOCK, MOST_BLOCKS, BURST_POWER = 128, 4000, 8  # samples; the last is over that of the pauses
STEADY_SECONDS = 5e-3  # for so long a carrier keeps its phase
LEAST_BROADCAST_RATE, BROADCAST_SECONDS, MOSTLY_REBUILT = 900e3, 0.22, 0.9
SPUR_SHARE, PILOT_SHARE = 0.1, 0.2  # of all the power. ATSC's pilot has 0.07
BLOCKS, LEAST_BLOCK, MOST_BLOCK = 4096, 32, 512  # the last two are samples
ACTIVE = 4  # times the range of a quiet block
LEAST_DEPTH = 0.35  # of the carrier
DEEP, SHALLOW = 0.8, 0.7  # of the deepest cut
LEAST_ANSWERS = 0.15  # of the reader's time


@dataclass(frozen=True)
class Carrier:
    kind: str  # steady, fm, noise, none, envelope, or a digital broadcast's standard
    offset: float = 0
    reader: tuple[tuple[int, int], ...] = ()  # the samples in which one talks
    has_hum: bool = False  # lamps, fans or spurs, whose lines are to be taken out


def spectrum_of(samples: Array, rate: float, bin_hz: float = BIN_HZ) -> tuple[Array, Array]:
    """The frequencies, and their powers."""
    wanted = np.clip(np.ceil(np.log2(rate / bin_hz)), 8, 16 if bin_hz == BIN_HZ else 20)
    size = 2 ** int(min(wanted, np.log2(max(16, len(samples) / 8))))
    rows = in_rows(samples, size)
    rows = rows[:: -(-len(rows) // MOST_SEGMENTS)] * np.hanning(size).astype(np.float32)
    power = np.mean(np.abs(fft.fft(rows)) ** 2, axis=0, dtype=float) / size**2 * 8 / 3
    return fft.fftshift(fft.fftfreq(size, 1 / rate)), fft.fftshift(power) + 1e-30


def find_carriers(capture: Capture) -> list[Carrier]:
    """The likeliest first."""
    carriers = _by_spectrum(capture)
    if Carrier("noise") in carriers and capture.rate >= LEAST_BROADCAST_RATE:
        _, found = capture.first(round(BROADCAST_SECONDS * capture.rate)).rebuilt("noise")
        if found and found.rebuilt_share > MOSTLY_REBUILT:
            return [Carrier(found.standard), Carrier("noise")]
    return carriers


def _by_spectrum(capture: Capture) -> list[Carrier]:
    if not capture.is_iq:
        return [Carrier("envelope", 0, reader_spans(capture))]
    if comes_and_goes(capture.samples):
        return [Carrier("none"), Carrier("noise")]
    hertz, power = spectrum_of(capture.samples, capture.rate)
    bin_hz = hertz[1] - hertz[0]
    coarse = np.median(power.reshape(min(len(power), 128), -1), axis=1)
    floor = np.percentile(coarse, 15)
    is_flat = np.percentile(coarse, 90) < 10 * np.percentile(coarse, 35)
    excess = np.maximum(0, power - 1.5 * floor)
    # A radio's DC is no carrier, unless there is nothing else.
    is_dc = np.abs(hertz) < 2.5 * bin_hz
    dc, rest = excess[is_dc].sum(), excess * ~is_dc
    if _strongest(rest, 5)[1] >= dc / 10 or rest.sum() >= dc:
        excess = rest
    peak, line = _strongest(excess, max(5, 2 * LINE_HZ / bin_hz))
    near = excess[np.abs(hertz - hertz[peak]) < STATION_HZ].sum()
    if line > LINE_SHARE * near and line > 30 * floor:
        top = int(np.argmax(excess * (np.abs(hertz - hertz[peak]) <= LINE_HZ + 3 * bin_hz)))
        lobe = slice(max(0, top - 2), top + 3)
        offset = float(round(np.average(hertz[lobe], weights=excess[lobe])))
        steady = Carrier("steady", offset, reader_spans(capture))
        if line < SPUR_SHARE * excess.sum() and (station := _station(capture, hertz, excess)):
            return [station, steady]
        if _is_keyed(capture, offset):
            return [Carrier("none"), steady]
        if is_flat and line < PILOT_SHARE * power.sum():
            return [steady, Carrier("noise")]
        own = [Carrier("none")] * (line < 0.9 * float(excess.sum()))  # the line may be a tone
        return [steady, replace(steady, has_hum=True), *own]
    if station := _station(capture, hertz, excess):
        return [station]
    return [Carrier("noise"), Carrier("none")] if is_flat else [Carrier("none")]


def comes_and_goes(samples: Array) -> bool:
    """As a transmitter's own bursts do. A carrier that a tag reflects is always there."""
    rows = in_rows(samples, BLOCK)[:: 1 + len(samples) // BLOCK // MOST_BLOCKS]
    low, high = np.percentile(np.mean(np.abs(rows) ** 2, axis=1), [10, 99])
    return bool(high > BURST_POWER * low)


def means_at(samples: Array, turns: float, size: int) -> Array:
    """Of each row of that size, after mixing down by so many turns a sample."""
    tone = np.exp(-2j * np.pi * turns * np.arange(size)).astype(np.complex64)
    sums = np.einsum("ij,j", in_rows(samples, size), tone)
    return np.asarray(sums * np.exp(-2j * np.pi * turns * size * np.arange(len(sums))) / size)


def _is_keyed(capture: Capture, hertz: float) -> bool:
    """The tone that FSK sends the most is no carrier, though it is a line."""
    size = 1
    while (size := 2 * size) <= min(STEADY_SECONDS * capture.rate, len(capture.samples) / 64):
        means = means_at(capture.samples[: 1 << 19], hertz / capture.rate, size)
        low, middle, high = np.percentile(np.abs(means) ** 2, [5, 70, 90])
        if middle > BURST_POWER * low and high < 1.5 * middle:  # noise would fail the second
            return True
    return False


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
    spectrum = Wave(fft.fft(samples - samples.mean()), capture.rate)
    channel = band_of(spectrum, middle, 0.8 * STATION_HZ)
    low, high = np.percentile(np.abs(channel.samples) ** 2, [25, 75])
    turns = channel.holding(np.angle(channel.samples[1:] * channel.samples[:-1].conj()))
    is_fm = _has_pilot(turns) or (high < CONSTANT_POWER * low and not _has_two_tones(turns))
    return Carrier("fm", float(round(middle, -2))) if is_fm and spread > NARROW_HZ / 2 else None


def _has_pilot(turns: Wave) -> bool:
    """Deep echoes leave a station's amplitude anything but constant. Its stereo pilot remains."""
    if turns.rate < 3 * PILOT_HZ or len(turns.samples) < 8 * turns.rate / BIN_HZ:
        return False
    hertz, power = spectrum_of(turns.samples, turns.rate)
    beside = power[np.argsort(np.abs(hertz - PILOT_HZ))[:PILOT_BINS]]  # the nearest first
    return bool(np.argmax(beside) < 2 and beside.max() > 10 * np.median(beside))


def _has_two_tones(turns: Wave) -> bool:
    """As FSK that never pauses has. Their kurtosis is 1; even a single note's is 1.5."""
    swings = smooth(turns.samples - np.median(turns.samples), 4).astype(float)
    swings -= swings.mean()
    return bool(np.mean(swings**4) < 1.35 * np.mean(swings**2) ** 2)


def band_of(spectrum: Wave, centre: float, reach: float, room: float = 1) -> Wave:
    """From the FFTs of a wave's rows, the band to each side of `centre`, with soft edges."""
    size = spectrum.samples.shape[-1]
    bins = int(min(size // 2, max(8, reach / spectrum.rate * size)))
    length = fft.next_fast_len(int(2 * bins * room))
    places = np.arange(-bins, bins)
    middle = round(centre / spectrum.rate * size)
    taper = np.clip(4 * (1 - np.abs(places) / bins), 0, 1).astype(np.float32) * (length / size)
    moved = np.zeros((*spectrum.samples.shape[:-1], length), np.complex64)
    moved[..., places] = spectrum.samples[..., (middle + places) % size] * taper
    rate = spectrum.rate * length / size
    start = spectrum.start + 0.5 / spectrum.rate - 0.5 / rate
    return Wave(fft.ifft(moved, overwrite_x=True).ravel(), rate, start)


def reader_spans(capture: Capture) -> tuple[tuple[int, int], ...]:
    """The first sample and the end of each. There are none unless something answers."""
    size = int(np.clip(len(capture.samples) // BLOCKS, LEAST_BLOCK, MOST_BLOCK))
    rows = in_rows(np.abs(capture.samples) if capture.is_iq else capture.samples, size)
    lows, highs = rows.min(axis=1), rows.max(axis=1)
    is_active = highs - lows > ACTIVE * ranked(highs - lows, 0.1)
    carrier = float(np.median((lows + highs)[~is_active])) / 2
    depths = (carrier - lows) * is_active
    deepest = ranked(depths, 0.998)[0]
    if not 0 < LEAST_DEPTH * carrier < deepest < 1.1 * carrier:
        return ()
    is_reader = np.convolve(depths > DEEP * deepest, np.ones(3), "same") > 0
    answers = depths[is_active & ~is_reader]
    if len(answers) <= LEAST_ANSWERS * is_reader.sum() or np.median(answers) > SHALLOW * deepest:
        return ()
    return tuple((first * size, end * size) for first, end in stretches(is_reader, 2))
