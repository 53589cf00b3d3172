# SPDX-License-Identifier: GPL-3.0-or-later
"""Cutting a wave into chips at each rate that it may hold, and keeping what looks like a tag."""

import numpy as np
from scipy import fft

from .activity import edge_energy, is_active
from .chips import CLEAR_QUALITY, LEAST_BURST_CHIPS, LONG_RUN_GAP_CHIPS, SURE_QUALITY, Burst, Keying
from .clock_lines import clock_lines, octaves
from .edges import keying_by_edges
from .waves import Array, Wave, ranked, smooth, stretches

MOST_BURSTS = 40
LEAST_CHIPS, LEAST_FAINT_CHIPS, MARGIN_CHIPS = 60, 400, 10
CLOCK_SPREAD = 0.045  # from burst to burst
LOOSE_CLOCK_CHIPS, CLOCK_CHIPS, STIFF_CLOCK_CHIPS = 10, 40, 200  # over which its phase is averaged
LEAST_QUALITY, SAME_RATE = 2.5, 0.02
LEAST_EDGE_SHARE = 0.12


def find_keyings(wave: Wave, rates: tuple[float, float], most_tries: int) -> list[Keying]:
    """The clearest first. Some may be one signal at other rates."""
    views, found = list(octaves(wave, rates)), list[Keying]()
    timed = [(own, view) for view, _ in views if (own := keying_by_edges(view.wave))]
    # Each edge that falls on the clock saves bits, and the more the less it jitters.
    timed.sort(key=lambda each: -len(each[0].runs) * np.log(each[0].quality / 6))
    for keying, view in timed:
        is_new = all(abs(keying.rate / each.rate - 1) > SAME_RATE for each in found)
        has_data = not (keying.is_plain_wave or keying.has_slower_clock)
        if is_new and has_data and keying.rate < rates[1]:
            found.append(keying.outside(view))
    del found[most_tries // 2 :]
    lines = [(*line, view, kind) for view, kind in views for line in clock_lines(view.wave)]
    tried: dict[bool, list[float]] = {True: [], False: []}  # in the amplitude, and otherwise
    for _, rate, view, is_amplitude in sorted(lines, key=lambda line: -line[0]):
        is_new = all(abs(rate / other - 1) > SAME_RATE for other in tried[is_amplitude])
        if is_new and sum(map(len, tried.values())) < most_tries and rates[0] <= rate <= rates[1]:
            tried[is_amplitude].append(rate)
            if (sliced := _slice(view.wave, rate)) and _is_tag(sliced):
                found.append(sliced.outside(view))
    return sorted(found, key=lambda keying: -keying.quality)


def _slice(wave: Wave, rate: float) -> Keying | None:
    chip = wave.rate / rate
    is_on = is_active(wave.samples, chip)
    keying = _keying_in(wave, chip, stretches(is_on, 3 * chip))
    # In a code with long runs, a burst has pauses of its own.
    if not is_on.all() and (not keying or np.sum(keying.runs > 4) > 0.015 * len(keying.runs)):
        keying = _keying_in(wave, chip, stretches(is_on, LONG_RUN_GAP_CHIPS * chip)) or keying
    return keying


def _keying_in(wave: Wave, chip: float, spans: list[tuple[int, int]]) -> Keying | None:
    bursts, tried = [], 0
    spans = [(first, end) for first, end in spans if end - first >= LEAST_BURST_CHIPS * chip]
    for number, (first, end) in enumerate(spans[:MOST_BURSTS]):
        if burst := _best_cut(wave, chip, first, end):
            bursts.append(burst)
        tried += end - first
        if (tried > 600 * chip and not bursts) or len(bursts) < (number - 6) / 3:
            return None
    # Noise, cut into enough bursts, gives a good one now and then.
    if sum(len(burst.chips) for burst in bursts) < max(LEAST_CHIPS, 0.5 * tried / chip):
        return None
    last = len(wave.samples) if len(spans) <= MOST_BURSTS else spans[MOST_BURSTS][0]
    return Keying(bursts, (wave.start, wave.start + last / wave.rate))


def _chip_edges(samples: Array, chip: float, averaged: float) -> Array:
    line = edge_energy(samples, max(1, round(chip / 2)))
    line -= smooth(line, 4 * chip)
    size = fft.next_fast_len(4 * len(line), real=True)
    bins = np.arange(*(size / chip * (1 + CLOCK_SPREAD * np.array([-1, 1])) + [0, 2]).astype(int))
    speed = bins[np.argmax(np.abs(fft.rfft(line, size)[bins]))] / size
    places = np.arange(len(samples))
    turned = line * np.exp(-2j * np.pi * speed * places)
    # The phase moves slowly, so a value for every few chips is enough.
    step = max(1, int(averaged * chip / 12))
    near = smooth(np.add.reduceat(turned, places[::step]), averaged * chip / step)
    phase = np.interp(places, places[::step] + (step - 1) / 2, np.unwrap(np.angle(near)))
    count = np.maximum.accumulate(speed * places + phase / (2 * np.pi))
    return np.interp(np.arange(np.ceil(count[0]), count[-1]), count, places)


def _best_cut(wave: Wave, chip: float, first: int, end: int) -> Burst | None:
    """In noise, a clock that follows the edges closely would slip. Firmware can need just that."""
    burst = _cut(wave, chip, first, end, CLOCK_CHIPS)
    if not burst or burst.quality > 3 * CLEAR_QUALITY:
        return burst
    is_noisy = burst.quality < 2 * SURE_QUALITY
    other = _cut(wave, chip, first, end, STIFF_CLOCK_CHIPS if is_noisy else LOOSE_CLOCK_CHIPS)
    return other if other and other.quality > (0.9 if is_noisy else 1.2) * burst.quality else burst


def _cut(wave: Wave, chip: float, first: int, end: int, clock_chips: float) -> Burst | None:
    start = max(0, first - int(MARGIN_CHIPS * chip))
    samples = wave.samples[start : end + int(MARGIN_CHIPS * chip)].astype(float)
    edges = _chip_edges(samples, chip, clock_chips)
    sums = np.interp(edges, np.arange(len(samples) + 1), np.cumsum(np.append(0, samples)))
    means = np.diff(sums) / np.diff(edges)
    inner = slice(*(np.searchsorted(edges, [first - start, end - start]) + np.array([3, -4])))
    return burst_of(means, wave.start + (start + (edges[1:] + edges[:-1]) / 2) / wave.rate, inner)


def burst_of(means: Array, times: Array, inner: slice) -> Burst | None:
    """From the means over its chips, and some before and after. `inner` are surely its own."""
    sure = means[inner]
    if len(sure) < LEAST_BURST_CHIPS - 8 or not sure.std():
        return None
    levels = smooth(sure, 8), np.full(len(sure), ranked(sure, 0.08, 0.92).mean())
    quality, swing, level = max((_fit(sure, each) for each in levels), key=lambda fit: fit[0])
    if quality < LEAST_QUALITY * 0.9:
        return None
    chips = (means - level.take(np.arange(len(means)) - inner.start, mode="clip")) / swing
    outer = np.concatenate([chips[: inner.start - 5][-8:], chips[inner.stop + 5 :][:8]])
    rest = min(1, max(-1, round(ranked(outer, 0.49, 0.51).mean()))) if len(outer) > 3 else 0
    own = _trimmed(chips, inner, rest)
    return Burst(chips[own], times[own], quality, rest) if len(chips[own]) > 8 else None


def _fit(means: Array, level: Array) -> tuple[float, float, Array]:
    for _ in range(2):
        signs = np.where(means > level, 1, -1)
        swing = float(np.mean(np.abs(means - level)))
        level = smooth(means - swing * signs, 16)
    if np.mean(signs[1:] != signs[:-1]) < LEAST_EDGE_SHARE / 4:
        return 0, swing, level  # the level has only followed a drift
    noise = np.mean((np.abs(means - level) - swing) ** 2) / 0.9
    return float(swing**2 / max(noise, 1e-4 * swing**2, 1e-300)), swing, level


def _trimmed(chips: Array, inner: slice, rest: float) -> slice:
    """From the first chip that is no silence to the last."""
    gain = np.where(rest * chips < 0, -rest * chips, -0.06) if rest else np.abs(chips) - 0.55
    before = np.cumsum(gain[: inner.start + 6][::-1])
    after = np.cumsum(gain[inner.stop - 6 :])
    return slice(inner.start + 5 - int(np.argmax(before)), inner.stop - 5 + int(np.argmax(after)))


def _is_tag(keying: Keying) -> bool:
    runs = keying.runs
    if keying.quality < LEAST_QUALITY or len(runs) < max(24, LEAST_EDGE_SHARE * len(keying.chips)):
        return False
    if keying.has_slower_clock or np.mean(runs <= 2) < 0.2:
        return False
    if not keying.is_plain_wave:
        return not keying.is_faint or len(keying.chips) > LEAST_FAINT_CHIPS
    # Hum never stops, and a note of a programme does not hold its pitch.
    is_long = len(keying.bursts) > 1 and min(len(burst.chips) for burst in keying.bursts) > 100
    return is_long and keying.rate_spread < 0.005 and keying.duty < 0.8 and not keying.is_faint
