# SPDX-License-Identifier: GPL-3.0-or-later
"""Counting the turns of a phase that is known only within a period, and only now and then."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

import numpy as np

Reading = tuple[float, float]  # seconds, degrees

FITTED_READINGS, LEAST_FITTED = 8, 9  # on each side of a gap, and on both together
# Within a frame, a longer step than the first goes by the pace of its neighbours on each side,
# and a longer one than the second is a gap.
SAFE_SPACINGS, BRIDGED_SPACINGS, NEIGHBOURS = 1.5, 4.5, 3
# In periods: a step that may be the other way round, one that is too far from what was expected,
# and the standard deviation up to which a fit can count turns.
RISKY_STEP, DOUBTFUL_STEP, TIGHT_FIT = 0.4, 0.25, 1 / 12
CLEAR_DEVIATIONS = 5


class Unwrapper:
    """One tag's phase. `segment` counts the places where turns may have been missed."""

    def __init__(self, period: float) -> None:
        self._period = period
        self._recent: deque[Reading] = deque(maxlen=FITTED_READINGS)
        self.segment = 0

    def unwrap(self, readings: Sequence[Reading], follows_break: bool) -> Iterator[float]:
        """Those of one frame. `segment` is right for each as it comes."""
        for run in self._runs(readings):
            shift, is_sure = self._join(run, follows_break) if self._recent else (0.0, True)
            follows_break = False
            if not is_sure:
                self.segment += 1
                self._recent.clear()
            for time, degrees in run:
                self._recent.append((time, degrees + shift))
                yield degrees + shift

    def _whole(self, degrees: float) -> float:
        return self._period * round(degrees / self._period)

    def _runs(self, readings: Sequence[Reading]) -> list[list[Reading]]:
        """Stretches in which each step is plain, each unwrapped by itself."""
        spacings = [later[0] - earlier[0] for earlier, later in pairwise(readings)]
        steps = [later[1] - earlier[1] for earlier, later in pairwise(readings)]
        steps = [step - self._whole(step) for step in steps]
        usual = median(spacings or [0])
        rates = [
            step / spacing if 0 < spacing <= SAFE_SPACINGS * usual else None
            for step, spacing in zip(steps, spacings, strict=True)
        ]
        runs = [[readings[0]]]
        for at, (step, spacing) in enumerate(zip(steps, spacings, strict=True)):
            is_plain = rates[at] is not None and abs(step) < RISKY_STEP * self._period
            if not is_plain and spacing <= BRIDGED_SPACINGS * usual:
                around = rates[max(0, at - NEIGHBOURS) : at] + rates[at + 1 : at + 1 + NEIGHBOURS]
                expected = spacing * median([each for each in around if each is not None] or [0])
                step += self._whole(expected - step)
                is_plain = abs(step - expected) < DOUBTFUL_STEP * self._period
            if is_plain:
                runs[-1].append((readings[at + 1][0], runs[-1][-1][1] + step))
            else:
                runs.append([readings[at + 1]])
        return runs

    def _join(self, run: Sequence[Reading], follows_break: bool) -> tuple[float, bool]:
        """The periods to add to the run, and whether that is sure."""
        step = run[0][1] - self._recent[-1][1]
        nearest, tolerance = -self._whole(step), DOUBTFUL_STEP * self._period
        is_near = abs(step + nearest) < tolerance and not follows_break
        after = run[:FITTED_READINGS]
        if follows_break or len(self._recent) + len(after) < LEAST_FITTED:
            return nearest, is_near
        jump, deviation = _jump_between(self._recent, after)
        if deviation < TIGHT_FIT * self._period and abs(jump - self._whole(jump)) < tolerance:
            return -self._whole(jump), True
        fits = abs(jump + nearest) < max(tolerance, CLEAR_DEVIATIONS * deviation)
        return nearest, is_near and fits


def _jump_between(before: Sequence[Reading], after: Sequence[Reading]) -> tuple[float, float]:
    """How far `after` lies above a steadily accelerating motion, and the deviation of that."""
    times, degrees = np.array([*before, *after]).T
    is_after = np.arange(len(times)) >= len(before)
    curves, _ = np.linalg.qr(np.vander(times - times.mean(), 3))
    both = np.column_stack([degrees - degrees[0], is_after])
    rest, step = (both - curves @ (curves.T @ both)).T
    norm = max(step @ step, np.finfo(float).tiny ** 0.5)
    jump = rest @ step / norm
    variance = np.sum((rest - jump * step) ** 2) / (len(times) - curves.shape[1] - 1)
    return float(jump), float(np.sqrt(variance / norm))
