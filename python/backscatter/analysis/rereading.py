# SPDX-License-Identifier: GPL-3.0-or-later
"""Once a clock is known: its chips again by matched filters, as tones or as several levels."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from scipy import fft

from .activity import likeliest_states
from .chips import CLEAR_QUALITY, LEAST_BURST_CHIPS, Burst, Keying
from .keying import burst_of
from .lanes import Bands
from .waves import Array, Wave, ranked, stretches

LEAST_CYCLES_PER_CHIP, LEAST_SHIFT_CHIP_RATES = 1.4, 0.35
MARGIN_CHIPS = 100  # a tone may sound for so long without an edge
OOK_MARGIN_CHIPS, MOST_DRIFT_CHIP_RATES = 10, 6
MOST_TONES, MOST_CHIPS, MOST_SAMPLES, FINE_BINS = 16, 600, 1 << 17, 6
LEAST_GAIN, LEAST_POWER = 0.01, 0.15  # of a further tone: to the energy, and beside the others'
PAM_LEVELS, PAM_MARGIN_CHIPS, LEAST_PAM_QUALITY = (4, 8), 12, 5.5  # noise gives 3
SILENT, SOUNDING_ODDS = 0.55, 4  # of the usual amplitude; the log odds for each unit above that


def as_ook(bands: Bands, band: Wave, centre: float, clock: Keying) -> tuple[Keying, float]:
    """With its tone, which for a transmitter may lie beside the band that showed its chips."""
    wave, shift = (bands.lane.wave, 0.0) if bands.lane.is_one_sided else (band, centre)
    hertz, powers = _chip_spectra(wave, clock.times[clock.chips > 0], clock.rate)
    is_near = np.abs(hertz + shift - centre) < MOST_DRIFT_CHIP_RATES * clock.rate
    tone = shift + _peak(hertz, powers.mean(axis=0) * is_near)
    if clock.quality > CLEAR_QUALITY:
        return clock, tone
    bursts = []
    for burst, times, own in _widened(clock, OOK_MARGIN_CHIPS):
        inner = slice(own.start + 3, own.stop - 3)
        bursts.append(burst_of(np.abs(_sums(band, times, tone - centre)), times, inner) or burst)
    return max(clock, replace(clock, bursts=bursts), key=lambda each: each.quality), tone


def as_bpsk(phase: Wave, clock: Keying) -> Keying:
    both = _decided(clock, lambda times: np.outer([-1, 1], _sums(phase, times).real).clip(0))
    return replace(clock, bursts=both or clock.bursts)


def as_fsk(bands: Bands, clock: Keying) -> tuple[Keying, tuple[float, ...]] | None:
    """With its tones, from the lowest up."""
    if len(tones := _tones(bands, clock)) < 2:
        return None
    parts = [(*bands.around(tone, 2 * clock.rate), tone) for tone in tones]
    bursts = _decided(clock, lambda at: np.abs([_sums(it, at, hz - mid) for it, mid, hz in parts]))
    return (Keying(bursts, clock.span, len(tones)), tuple(tones)) if bursts else None


def _decided(clock: Keying, matched: Callable[[Array], Array]) -> list[Burst]:
    """From the size of each symbol's matched filter, at the chips' times."""
    bursts = []
    for _, times, own in _widened(clock):
        sizes = matched(times)
        second, first = np.sort(sizes, axis=0)[-2:]
        # A tone is there for a third of the time or more, and may go on beyond the clock's burst.
        usual = first[own][first[own] >= SILENT * ranked(first[own], 0.85)].mean() + 1e-30
        is_on = likeliest_states(SOUNDING_ODDS * (np.minimum(first / usual, 1) - SILENT))
        chips = np.linspace(-1, 1, len(sizes))[np.argmax(sizes, axis=0)]
        for part in itertools.starmap(slice, stretches(is_on)):
            if min(part.stop, own.stop) - max(part.start, own.start) > LEAST_BURST_CHIPS / 2:
                leads = (first - second)[part] / usual + 1e-9
                soft = leads / leads.mean() if len(sizes) == 2 else 1
                quality = leads.mean() ** 2 / (leads.var() + 1e-4)
                bursts.append(Burst(chips[part] * soft, times[part], quality, 0))
    return _joined(bursts)


def as_pam(wave: Wave, clock: Keying) -> Keying | None:
    """Evenly spaced levels, of which the tag rests at the first."""
    rows = []
    for _, times, own in _widened(clock, PAM_MARGIN_CHIPS):
        means = _sums(wave, times)
        idle = np.r_[means[: own.start // 2], means[len(means) - (len(means) - own.stop) // 2 :]]
        if len(idle):
            means = means - idle.mean()
            rows.append(((means / (means[own].mean() + 1e-30)).real, times))
    for levels in PAM_LEVELS:
        bursts = []
        for means, times in rows:
            step = ranked(means, 0.97)[0] / (levels - 1) + 1e-30
            for _ in range(3):
                symbols = np.clip(np.round(means / step), 0, levels - 1)
                step = (means @ symbols + 1e-30) / (symbols @ symbols + 1e-30)
            if len(sent := np.flatnonzero(symbols)) and len(set(symbols)) == levels:
                own = slice(sent[0], sent[-1] + 1)
                quality = 0.25 / (np.mean((means / step - symbols)[own] ** 2) + 1e-4)
                chips = 2 * symbols[own] / (levels - 1) - 1
                bursts.append(Burst(chips, times[own], quality, -1))
        keying = Keying(bursts, clock.span, levels)
        if 2 * len(bursts) > len(clock.bursts) and keying.quality > LEAST_PAM_QUALITY:
            return keying
    return None


def _tones(bands: Bands, clock: Keying) -> list[float]:
    """A few, of which each chip has one. They are added and then moved in turn, as in k-means."""
    has_carrier = not bands.lane.is_one_sided
    hertz, powers = _chip_spectra(bands.lane.wave, clock.times, clock.rate, has_carrier)
    if has_carrier:
        is_far = hertz > LEAST_CYCLES_PER_CHIP * clock.rate
        hertz, powers = hertz[is_far], (powers + np.roll(powers[:, ::-1], 1, axis=1))[:, is_far]
    if len(hertz) < 3:
        return []
    # A spur is always there, and a tag's tone is not.
    spurs = np.partition(powers, len(powers) // 30, 0)[len(powers) // 30]
    powers = np.maximum(0, powers - 2 * spurs)
    bins, found, best = list[int](), list[float](), np.zeros(len(powers), np.float32)
    while len(bins) < MOST_TONES:
        bins.append(int(np.argmax(np.maximum(powers, best[:, None]).sum(axis=0))))
        for _ in range(3):
            choices = np.argmax(powers[:, bins], axis=1) == np.arange(len(bins))[:, None]
            means = np.float32(choices) @ powers / np.maximum(1, choices.sum(axis=1))[:, None]
            bins = np.argmax(means, axis=1).tolist()
        before, best = best.sum(), powers[:, bins].max(axis=1)
        tones, peaks = sorted(_peak(hertz, each) for each in means), means.max(axis=1)
        helps = best.sum() > (1 + LEAST_GAIN) * before and peaks.min() >= LEAST_POWER * peaks.max()
        if not helps or np.any(np.diff(tones) < LEAST_SHIFT_CHIP_RATES * clock.rate):
            break
        # A third tone may be a transient. More are a set of which some were not seen.
        found = tones if len(tones).bit_count() == 1 else found * (len(tones) == 3)
    return found


def _chip_spectra(
    wave: Wave, times: Array, rate: float, has_baseline: bool = False
) -> tuple[Array, Array]:
    """The frequencies, and a row of powers for each of some chips."""
    size = max(2, round(wave.rate / rate))
    times = times[:: 1 + len(times) // min(MOST_CHIPS, max(60, MOST_SAMPLES // size))]
    firsts = np.round((times - wave.start) * wave.rate - size / 2).astype(int)
    chips = wave.samples.take(firsts[:, None] + np.arange(size), mode="clip")
    chips -= has_baseline * chips.mean(axis=1, keepdims=True)
    bins = fft.next_fast_len(FINE_BINS * size)
    return fft.fftfreq(bins, 1 / wave.rate), np.abs(fft.fft(chips, bins)) ** 2


def _peak(hertz: Array, powers: Array) -> float:
    at = int(np.argmax(powers))
    left, middle, right = powers.take([at - 1, at, at + 1], mode="wrap")
    shift = (right - left) / (4 * middle - 2 * left - 2 * right + 1e-30)
    return float(hertz[at] + shift * (hertz[1] - hertz[0]))


def _sums(wave: Wave, times: Array, tone: float = 0) -> Array:
    """Of a wave times a tone, over the chips with these middles."""
    edges = np.convolve(np.pad(times, 1, "reflect", reflect_type="odd"), [0.5, 0.5], "valid")
    edges = (edges - wave.start) * wave.rate
    first = min(max(0, int(edges[0])), len(wave.samples) - 1)
    samples = wave.samples[first : int(edges[-1]) + 1]
    places = np.arange(len(samples) + 1)
    sums = np.cumsum(samples * np.exp(-2j * np.pi * tone / wave.rate * places[1:]))
    return np.diff(np.interp(edges - first, places, np.r_[0, sums]))


def _widened(clock: Keying, margin: int = MARGIN_CHIPS) -> Iterator[tuple[Burst, Array, slice]]:
    """Each burst, its chips' times with more to each side, and which of those are its own."""
    ends = np.array([(burst.times[0], burst.times[-1]) for burst in clock.bursts]).ravel()
    gaps = np.r_[ends[0] - clock.span[0], np.diff(ends)[1::2] / 2, clock.span[1] - ends[-1]]
    margins = np.clip(gaps * clock.rate, 0, margin).astype(int)
    for burst, before, after in zip(clock.bursts, margins, margins[1:], strict=False):
        early = burst.times[0] + np.arange(-before, 0) / burst.rate
        late = burst.times[-1] + np.arange(1, after + 1) / burst.rate
        yield burst, np.r_[early, burst.times, late], slice(before, before + len(burst.times))


def _joined(bursts: list[Burst]) -> list[Burst]:
    """Those between which the tone never stopped are one."""
    joined = bursts[:1]
    for burst in bursts[1:]:
        last = joined[-1]
        gap = round((burst.times[0] - last.times[-1]) * burst.rate)
        if gap > 2:
            joined.append(burst)
            continue
        times = np.r_[last.times, last.times[-1] + 1 / burst.rate][: len(last.times) + gap - 1]
        chips = np.r_[last.chips, last.chips[-1]][: len(times)]
        joined[-1] = replace(last, chips=np.r_[chips, burst.chips], times=np.r_[times, burst.times])
    return joined
