# SPDX-License-Identifier: GPL-3.0-or-later
"""When a wave holds edges, and when it is silent."""

import numpy as np

from .waves import Array, in_rows, smooth

CLEAR_CONTRAST, LEAST_CONTRAST = 25, 2.2  # of the edges' energy, between a burst and silence
MOST_TRUSTED_CONTRAST = 8  # or a few equal chips would pass for silence
SWITCH_COST = 7.0  # the log of the odds against a burst beginning or ending at any one place
CELL_CHIPS, LEAST_BUSY_CHIPS = 2, 30


def edge_energy(samples: Array, width: int) -> Array:
    """At the start of each sample, between the sums over `width` to either side."""
    sums = np.cumsum(np.pad(samples - samples.mean(), (width + 1, width), "edge"), dtype=float)
    before, middle, after = sums[: -2 * width - 1], sums[width : -width - 1], sums[2 * width : -1]
    return np.asarray((after - 2 * middle + before) ** 2)


def is_active(samples: Array, chip: float) -> Array:
    """For each sample; all of them if no silence stands out. `chip` is in samples."""
    energy = edge_energy(samples, round(chip))
    activity = smooth(energy, 7 * chip)
    low = np.percentile(activity[::4], 8)
    busy = activity[activity > 4 * low]
    has_bursts = len(busy) > LEAST_BUSY_CHIPS * chip
    high = np.median(busy[busy > np.percentile(busy, 95) / 12]) if has_bursts else 0
    if high > CLEAR_CONTRAST * low:
        return np.asarray(activity > low + 0.2 * (high - low))

    size = round(CELL_CHIPS * chip)
    cells = in_rows(energy, size).mean(axis=1)
    is_on = _two_levels(cells, float(high or np.percentile(activity[::4], 75)))
    return np.pad(np.repeat(is_on, size), (0, len(energy) % size), "edge")


def _two_levels(energies: Array, high: float) -> Array:
    """The levels and the stretches that have them are fitted in turn."""
    if not high > 0:
        return np.ones(len(energies), bool)
    low = min(float(np.percentile(smooth(energies, 12), 3)), high / LEAST_CONTRAST)
    for _ in range(3):
        low = max(low, high / MOST_TRUSTED_CONTRAST, 1e-300)
        # A chip's worth of energy has about one degree of freedom.
        for_on = CELL_CHIPS / 2 * (energies / low - energies / high - np.log(high / low))
        is_on = likeliest_states(np.minimum(for_on, SWITCH_COST / 2))
        if is_on.all() or not is_on.any():
            break
        low, high = energies[~is_on].mean(), energies[is_on].mean()
    return is_on if is_on.any() and high > LEAST_CONTRAST * low else np.ones(len(energies), bool)


def likeliest_states(for_on: Array) -> Array:
    """Viterbi's algorithm, for two states and these log-likelihood ratios."""
    cost, lead, leads = SWITCH_COST, 0.0, np.empty(len(for_on))
    for index, own in enumerate(for_on.tolist()):
        leads[index] = lead = own + (cost if lead > cost else -cost if lead < -cost else lead)
    # Where neither state leads by the cost of a change, it is the one that follows.
    decided = np.where(np.abs(leads) > cost, np.arange(len(leads)), len(leads) - 1)
    return np.asarray(leads[np.minimum.accumulate(decided[::-1])[::-1]] > 0)
