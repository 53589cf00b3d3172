# SPDX-License-Identifier: GPL-3.0-or-later
"""Finding keyed tones, by what each hump of a spectrum does in time."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import fft

from .carrier import band_of
from .chips import Keying
from .clock_lines import MOST_SAMPLES
from .excerpts import Excerpt
from .humps import find_humps, transformed
from .keying import CLEAR_QUALITY, MARGIN_CHIPS, burst_of, find_keyings
from .lanes import Lane
from .line_codes import named_codes
from .waves import Array, Wave, smooth

FULLY_READ_TONES = 3
BAND_CELLS, BAND_ROOM = 1.4, 2.5
LEAST_CYCLES_PER_CHIP = 1.4
MOST_BAND_SAMPLES = 1 << 21
LEAST_FLATNESS = 6
PHASE_WEIGHT = 0.4  # a tone that is keyed on and off shows in the phase too, but without its sign
OFF_SHARE, LEAST_SHIFT_CHIP_RATES = 0.55, 0.3


@dataclass(frozen=True)
class KeyedTone:
    keying: Keying
    modulation: str
    tones: tuple[float, ...]  # for a chip of -1, and of +1. Where one is off, that of the other


def find_tones(lane: Lane) -> Iterator[KeyedTone]:
    assert lane.tones
    is_mirrored = np.iscomplexobj(lane.wave.samples) and not lane.is_one_sided
    part = transformed(lane.wave.busiest(MOST_BAND_SAMPLES))
    is_long = len(lane.wave.samples) > MOST_BAND_SAMPLES
    # A one-sided lane is the capture itself. Any other is used up here, to save memory.
    whole = transformed(lane.wave, is_spent=not lane.is_one_sided) if is_long else part
    clear = 0
    for centre, width in find_humps(whole, lane):
        reach = BAND_CELLS * width if lane.is_one_sided else min(BAND_CELLS * width, 0.8 * centre)
        is_large = 2 * BAND_ROOM * reach / whole.rate * len(whole.samples) > MOST_BAND_SAMPLES
        spectrum = part if is_large else whole
        size = len(spectrum.samples)
        band = band_of(spectrum, centre, reach, BAND_ROOM)
        if is_mirrored:
            lower = band_of(spectrum, -centre, reach, BAND_ROOM).samples.conj()
            band = band.holding(
                band.samples
                + lower * np.exp(1j * np.angle(np.vdot(lower, band.samples))).astype(np.complex64)
            )
        # After a few clear tones, the rest are mostly their harmonics.
        most = 2 * MOST_SAMPLES if clear < FULLY_READ_TONES else MOST_SAMPLES // 4
        excerpt = Excerpt.of(band, most, by_change=False)
        on_bin = round(centre / spectrum.rate * size) * spectrum.rate / size
        tone = _keyed_tone(excerpt.wave, on_bin, width)
        if tone and (
            lane.is_one_sided or min(tone.tones) > LEAST_CYCLES_PER_CHIP * tone.keying.rate
        ):
            clear += tone.keying.quality > CLEAR_QUALITY
            yield replace(tone, keying=tone.keying.outside(excerpt))


def _keyed_tone(band: Wave, centre: float, width: float) -> KeyedTone | None:
    """Its amplitude, its frequency and its phase are each tried."""
    samples = band.samples
    steps = samples[2:] * samples[:-2].conj()
    middle = np.angle(np.sum(steps * np.abs(steps)))
    phase, hertz = _phase_wave(band)
    waves = (np.abs(samples), np.pad((steps * np.exp(-1j * middle)).imag, 1), phase)
    rates = (width / 14, 2.5 * width)
    found: list[tuple[float, Keying]] = []
    for wave, weight in zip(waves, (1, 1, PHASE_WEIGHT), strict=True):
        if not any(quality > CLEAR_QUALITY and each.rate > width / 3 for quality, each in found):
            keyings = find_keyings(band.holding(wave), rates, 2)
            found += [(weight * each.quality, each) for each in keyings if not each.is_plain_wave]
    if not found:
        return None
    most = max(len(each.chips) for _, each in found)

    def merit(quality: float, keying: Keying) -> float:
        # A line code that fits tells noisy chips from those at twice their rate.
        is_coded = keying.quality < CLEAR_QUALITY and named_codes(keying)
        return quality * min(1, 1.5 * len(keying.chips) / most) * (1.5 if is_coded else 1)

    _, keying = max(found, key=lambda each: merit(*each))
    (low, zero), (high, one) = (_tone_in(band, keying, sign) for sign in (-1, 1))
    if min(low, high) < OFF_SHARE * max(low, high):
        own = one if high > low else zero
        keying = _matched(band, keying if high > low else keying.inverted(), {own: 1})
        return KeyedTone(keying, "ook", (centre + own,))
    if abs(one - zero) > LEAST_SHIFT_CHIP_RATES * keying.rate:
        keying = _matched(band, keying, {zero: -1, one: 1})
        return KeyedTone(keying, "fsk", (centre + zero, centre + one))
    return KeyedTone(keying, "bpsk", (centre + hertz,))


def _matched(band: Wave, keying: Keying, signs: dict[float, int]) -> Keying:
    """Now that the tones and the chips' edges are known, far less noise need be let in."""
    if keying.quality > CLEAR_QUALITY:
        return keying
    places = np.arange(len(band.samples) + 1)
    sums = {
        tone: np.r_[0, np.cumsum(band.samples * np.exp(-2j * np.pi * tone * band.times))]
        for tone in signs
    }
    bursts = []
    for burst in keying.bursts:
        margin = np.arange(1, MARGIN_CHIPS + 1) / burst.rate
        times = np.r_[burst.times[0] - margin[::-1], burst.times, burst.times[-1] + margin]
        edges = (np.r_[times, times[-1] + margin[0]] - margin[0] / 2 - band.start) * band.rate
        means = sum(
            sign * np.abs(np.diff(np.interp(edges, places, sums[tone])))
            for tone, sign in signs.items()
        )
        inner = slice(MARGIN_CHIPS + 3, MARGIN_CHIPS + len(burst.times) - 3)
        bursts.append(burst_of(np.asarray(means), times, inner) or burst)
    return max(keying, replace(keying, bursts=bursts), key=lambda each: each.quality)


def _phase_wave(band: Wave) -> tuple[Array, float]:
    """Squaring takes BPSK's data away, and leaves its tone."""
    squared = band.samples**2
    line = smooth(np.abs(fft.fft(squared, fft.next_fast_len(len(squared)))) ** 2, 3)
    turns = float(fft.fftfreq(len(line))[np.argmax(line)])
    turn = np.exp(-1j * np.pi * turns * np.arange(len(squared)))
    squared = squared * turn**2
    phase = np.unwrap(np.angle(smooth(squared.real, 120) + 1j * smooth(squared.imag, 120))) / 2
    turned = band.samples * turn * np.exp(-1j * phase)
    # Any constant amplitude gives a real part with two peaks, but as large an imaginary one.
    is_bpsk = np.mean(turned.real**4) > LEAST_FLATNESS * np.mean(turned.imag**4)
    return turned.real[: len(turned) * is_bpsk], turns / 2 * band.rate


def _tone_in(band: Wave, keying: Keying, sign: int) -> tuple[float, float]:
    """The amplitude and the frequency within the chips of one sign."""
    chip = band.rate / keying.rate
    middles = (keying.times[keying.chips * sign > 0] - band.start) * band.rate
    places = np.round(
        middles[:, None] + np.arange(-int(0.35 * chip) - 1, int(0.35 * chip) + 1)
    ).astype(int)
    chips = band.samples[np.clip(places, 0, len(band.samples) - 1)]
    power = np.mean(np.abs(fft.fft(chips[:2000], 32 * chips.shape[1])) ** 2, axis=0)
    peak = int(np.argmax(power))
    return float(np.sqrt(power[peak])), float(fft.fftfreq(len(power), 1 / band.rate)[peak])
