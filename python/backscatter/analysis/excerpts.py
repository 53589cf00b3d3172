# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of a long wave that is worth a close look, and the way back to the wave's own times."""

from dataclasses import dataclass

import numpy as np

from .waves import Array, Wave, stretches

PIECE, STEP = 256, 4  # samples, of which a chip has 4 to 14
MARGIN_PIECES = 2
LOUD, LEAST_CONTRAST = 1.8, 2.4  # times the usual power
MOST_ACTIVE = 0.2


@dataclass(frozen=True)
class Excerpt:
    wave: Wave  # as if its stretches followed each other
    joints: Array  # the time in it at which each stretch begins
    skipped: Array  # the seconds that were left out before each

    @classmethod
    def of(cls, wave: Wave, most: int, by_change: bool = True) -> "Excerpt":
        """The busiest stretch. For a tag that seldom sends, half is its bursts from elsewhere."""
        is_on = _rare_bursts(wave.samples, by_change) if len(wave.samples) > most else None
        if is_on is None:
            return cls(wave.busiest(most, by_change), np.array([-np.inf]), np.zeros(1))
        first = round((wave.busiest(most // 2, by_change).start - wave.start) * wave.rate) // PIECE
        is_on &= np.cumsum(is_on) * PIECE <= most // 2
        is_on[first : first + most // 2 // PIECE] = True
        spans = PIECE * np.array(stretches(is_on))
        parts = [wave.samples[slice(*spans[0])]]
        for begin, end in spans[1:]:
            part = wave.samples[begin:end]
            # A step at the joint would be an edge.
            step = part[: PIECE // 4].mean() - parts[-1][-PIECE // 4 :].mean()
            parts.append(part - step if by_change else part)
        places = np.cumsum([0, *map(len, parts[:-1])])
        joints = np.r_[-np.inf, wave.start + places[1:] / wave.rate]
        return cls(wave.holding(np.concatenate(parts)), joints, (spans[:, 0] - places) / wave.rate)

    def skipped_before(self, time: float) -> float:
        return float(self.skipped[np.searchsorted(self.joints, time) - 1])


def _rare_bursts(samples: Array, by_change: bool) -> Array | None:
    """For each piece, whether it is near one. None unless they stand out clearly."""
    whole = samples[: len(samples) // PIECE * PIECE]
    sums = sum((whole[k::STEP] for k in range(1, STEP)), whole[::STEP]).reshape(-1, PIECE // STEP)
    parts = (np.diff(sums) if by_change else sums).view(sums.real.dtype)
    power = np.einsum("ij,ij->i", parts, parts)
    usual = np.median(power)
    loud = power[power > LOUD * usual]
    if not len(loud) or np.median(loud) < LEAST_CONTRAST * usual:
        return None
    is_loud = power > max(LOUD * usual, np.median(loud) / 12)
    is_on = np.convolve(is_loud, np.ones(2 * MARGIN_PIECES + 1), "same") > 0
    return is_on if is_on.mean() < MOST_ACTIVE else None
