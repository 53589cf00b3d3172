# SPDX-License-Identifier: GPL-3.0-or-later
"""The steady period at which a tag sends, from the frames that were heard."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

LEAST_GAPS, LEAST_LONG_GAPS = 4, 6
OFF_BEAT, MOSTLY = 0.27, 0.8  # of a period; of the gaps
SIGNIFICANT, SUGGESTIVE = 2.6, 1.3  # standard deviations


@dataclass(frozen=True)
class Beat:
    period: float
    frames: int  # from the first that was heard to the last

    @classmethod
    def of(cls, times: ArrayLike) -> "Beat | None":
        """If nearly every gap between the frames is a whole number of periods."""
        gaps = np.diff(np.sort(times))
        if len(gaps) < LEAST_GAPS:
            return None
        short = np.percentile(gaps, 10, method="higher")
        if short <= 0:
            return None
        period = float(np.mean(gaps[(gaps > short / 2) & (gaps < 1.6 * short)]))
        beats = gaps / period
        slack = np.minimum(OFF_BEAT * np.sqrt(np.maximum(beats, 1)), 0.4)
        is_near = np.mean(np.abs(beats - np.round(beats)) < slack) >= MOSTLY
        # So are most gaps of a tag that sends at random, or in bursts.
        long = beats[beats > 1.5]
        is_kept = len(long) < LEAST_LONG_GAPS or _v_test(long) > SUGGESTIVE
        if not (is_near and is_kept and _v_test(beats) > SIGNIFICANT):
            return None
        return cls(period, 1 + int(np.round(beats).sum()))


def _v_test(beats: NDArray[np.float64]) -> float:
    """How much nearer they lie to whole numbers than by chance, in standard deviations."""
    return float(np.mean(np.cos(math.tau * beats))) * math.sqrt(2 * len(beats))
