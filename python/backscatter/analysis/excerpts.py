# SPDX-License-Identifier: GPL-3.0-or-later
"""The part of a long wave that is worth a close look, and the way back to the wave's own times."""

from dataclasses import dataclass

import numpy as np

from .waves import Array, Wave, in_rows, stretches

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
        if len(wave.samples) <= most:
            return cls(wave, np.array([-np.inf]), np.zeros(1))
        pieces = in_rows(np.einsum("ij->i", in_rows(wave.samples, STEP)), PIECE // STEP)
        parts = (np.diff(pieces) if by_change else pieces).view(pieces.real.dtype)
        power = np.einsum("ij,ij->i", parts, parts)
        is_on = _rare_bursts(power)
        is_on &= np.cumsum(is_on) * PIECE <= most // 2
        span = most // PIECE // (1 + is_on.any())
        sums = np.r_[0, np.cumsum(np.minimum(power, 30 * np.percentile(power, 99)), dtype=float)]
        is_on[np.argmax(sums[span:] - sums[:-span]) :][:span] = True
        spans = PIECE * np.array(stretches(is_on))
        kept = [wave.samples[slice(*spans[0])]]
        for begin, end in spans[1:]:
            part = wave.samples[begin:end]
            # A step at the joint would be an edge.
            step = part[: PIECE // 4].mean() - kept[-1][-PIECE // 4 :].mean()
            kept.append(part - step if by_change else part)
        places = np.cumsum([0, *map(len, kept[:-1])])
        joints = np.r_[-np.inf, wave.start + places[1:] / wave.rate]
        return cls(wave.holding(np.concatenate(kept)), joints, (spans[:, 0] - places) / wave.rate)

    def skipped_before(self, time: float) -> float:
        return float(self.skipped[np.searchsorted(self.joints, time) - 1])


def _rare_bursts(power: Array) -> Array:
    """For each piece, whether it is near one that stands out clearly."""
    usual = np.median(power)
    loud = power[power > LOUD * usual]
    if not len(loud) or np.median(loud) < LEAST_CONTRAST * usual:
        return np.zeros(len(power), bool)
    is_loud = power > max(LOUD * usual, np.median(loud) / 12)
    is_on = np.convolve(is_loud, np.ones(2 * MARGIN_PIECES + 1), "same") > 0
    return np.asarray(is_on & (is_on.mean() < MOST_ACTIVE))
