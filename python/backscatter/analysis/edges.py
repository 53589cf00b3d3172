# SPDX-License-Identifier: GPL-3.0-or-later
"""A strong signal's chips, from the times of its edges. It may droop, clip and hold few edges."""

import numpy as np

from .chips import LEAST_BURST_CHIPS, LONG_RUN_GAP_CHIPS, Burst, Keying
from .waves import Array, Wave, ranked, stretches

HYSTERESIS = 0.2  # of the range, to each side of its middle
LEAST_RUNS, MOST_RUNS, MOST_CHIPS = 20, 500, 12_000
SHORT_RUN_SAMPLES = (1.8, 20)  # other octaves have the rest
TIMING_CHIPS = 12  # a longer run shows the error of the clock, and not its jitter
LEAST_JITTER, MOST_JITTER, RANDOM_JITTER = 0.02, 0.15, 12**-0.5  # chips
MOST_BIAS = 0.3  # chips by which highs are longer, and lows shorter
CODED_RUN_CHIPS, LONGEST_RUN_CHIPS = 4, 48


def keying_by_edges(wave: Wave) -> Keying | None:
    edges, levels = _edges(wave.samples)
    runs = np.diff(edges)
    if len(runs) < LEAST_RUNS:
        return None
    short = float(ranked(runs, 0.1)[0])
    if not SHORT_RUN_SAMPLES[0] < short < SHORT_RUN_SAMPLES[1]:
        return None
    timed = np.flatnonzero(runs < TIMING_CHIPS * short)
    timed = timed[:: 2 * (len(timed) // MOST_RUNS // 2) + 1]  # odd, for both levels
    chip, bias, jitter = _clock(runs[timed], levels[timed], short)
    if jitter > MOST_JITTER or len(timed) < LEAST_RUNS:
        return None
    edges = edges + bias * levels / 2
    lengths = np.diff(edges) / chip
    counts = np.maximum(1, np.round(lengths)).astype(int)
    is_gap = _gaps(lengths, counts)
    bursts, total, last = [], 0, len(wave.samples)
    for first, end in stretches(~is_gap):
        end = first + int(np.searchsorted(np.cumsum(counts[first:end]), MOST_CHIPS))
        places = np.r_[0, np.cumsum(counts[first:end])]
        if places[-1] < LEAST_BURST_CHIPS or end - first < LEAST_RUNS / 2:
            continue
        middles = np.interp(np.arange(places[-1]) + 0.5, places, edges[first : end + 1])
        has_pause = is_gap.any() or edges[0] > LONG_RUN_GAP_CHIPS * chip
        chips = np.repeat(levels[first:end], counts[first:end])
        times = wave.start + middles / wave.rate
        bursts.append(Burst(chips, times, 0.5 / jitter**2, -chips[0] * has_pause))
        if (total := total + len(chips)) >= MOST_CHIPS - LONGEST_RUN_CHIPS:
            last = int(edges[end])
            break
    if total < counts[~is_gap].sum() * last / len(wave.samples) / 2 or not bursts:
        return None
    return Keying(bursts, (wave.start, wave.start + last / wave.rate))


def _edges(samples: Array) -> tuple[Array, Array]:
    """A Schmitt trigger's, and the level after each. It holds what AC coupling lets go."""
    low, high = ranked(samples[:: len(samples) // 8192 * 2 + 1], 0.003, 0.997)
    centred, reach = samples - (low + high) / 2, HYSTERESIS * (high - low)
    beyond = np.flatnonzero(np.abs(centred) > reach)
    at = beyond[1:][np.diff(centred[beyond] > 0)]
    levels = np.sign(centred[at]).astype(float)
    overshoot = (centred[at] - levels * reach) / (centred[at] - centred[at - 1])
    return at + 0.5 - overshoot, levels


def _clock(runs: Array, levels: Array, short: float) -> tuple[float, float, float]:
    """The chip that gives the runs in the fewest bits, their bias, and their jitter in chips."""
    chips = short * np.geomspace(0.3, 1.6, 240, dtype=np.float32)
    chips = chips[chips > SHORT_RUN_SAMPLES[0]]
    turns = np.float32(runs * levels) / chips[:, None]
    angles = np.float32(2 * np.pi) * turns
    biases = np.arctan2(np.sin(angles).sum(axis=1), np.cos(angles).sum(axis=1)) / (2 * np.pi)
    turns -= np.clip(biases, -MOST_BIAS, MOST_BIAS)[:, None]
    counts = np.maximum(1, np.round(turns * levels))
    errors = np.minimum(np.abs(turns * levels - counts), 2 * RANDOM_JITTER)
    jitters = np.sqrt(np.mean(errors**2, axis=1) + LEAST_JITTER**2)
    best = int(np.argmin(jitters))
    is_near = errors[best] < RANDOM_JITTER
    terms = np.c_[counts[best], levels][is_near]
    chip, bias = np.linalg.lstsq(terms, runs[is_near], rcond=None)[0]
    return float(chip), float(bias), float(jitters[best]) if chip > 0 else RANDOM_JITTER


def _gaps(lengths: Array, counts: Array) -> Array:
    """Which runs are pauses. A tag that never pauses keeps its clock through its long runs."""
    is_long = counts > LONG_RUN_GAP_CHIPS
    if np.mean((counts > CODED_RUN_CHIPS) & (counts < 3 * CODED_RUN_CHIPS)) < 0.02:
        return np.asarray(counts > 2 * CODED_RUN_CHIPS)
    is_in_step = (np.abs(lengths - counts) < RANDOM_JITTER) & (counts < LONGEST_RUN_CHIPS)
    return np.asarray(is_long & ~is_in_step[is_long].all())
