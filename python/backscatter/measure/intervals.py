# SPDX-License-Identifier: GPL-3.0-or-later
"""Error rates with their confidence intervals (docs/measuring.md#confidence-intervals)."""

from collections.abc import Sequence
from dataclasses import dataclass

from .tally import Tally

TAIL = 0.025  # on each side of a 95% interval
GUESSING = 0.5  # the bit error rate of a frame that is lost


@dataclass(frozen=True)
class Rate:
    """With its 95% confidence interval."""

    value: float
    low: float
    high: float


def packet_error_rate(runs: Sequence[Tally], by_run: bool = False) -> Rate | None:
    """`by_run` is for runs that each have a channel of their own, and so may fail as a whole."""
    total = sum(runs, Tally())
    if not total.frames:
        return None
    share = (total.frames - total.right) / total.frames
    counts = [(run.frames - run.right, run.frames) for run in runs]
    return _rate(counts, _Sample(total.frames, share * (1 - share)), by_run, worst=1)


def bit_error_rate(runs: Sequence[Tally], by_run: bool = False) -> Rate | None:
    """None if no bit was compared. A frame's bits fail together, so they are never the trials."""
    total = sum(runs, Tally())
    if not total.bits:
        return None
    squares = max(0, total.frames * total.squared_errors - total.errors**2)
    frames = _Sample(total.frames, squares / total.bits**2)
    worst = GUESSING if total.errors <= GUESSING * total.bits else 1
    return _rate([(run.errors, run.bits) for run in runs], frames, by_run, worst)


@dataclass(frozen=True)
class _Sample:
    """Independent trials, each with an error rate of its own."""

    size: float  # the effective sample size
    variance: float  # from trial to trial

    def limit(self, mean: float, unseen: float, quantile: float) -> float:
        """Of the mean, had there been one more trial with the rate `unseen`.

        It is the Bayesian bootstrap, as a beta distribution with the same two moments. Where
        each trial either fails or succeeds, that is exactly Clopper and Pearson's limit.
        """
        from scipy.special import betaincinv

        size = self.size
        centre = (size * mean + unseen) / (size + 1)
        squares = size * (self.variance + (mean - centre) ** 2) + (unseen - centre) ** 2
        if squares < 1e-24:
            return mean
        weight = centre * (1 - centre) * (size + 1) * (size + 2) / squares - 1
        return float(betaincinv(weight * centre, weight * (1 - centre), quantile))


def _rate(runs: Sequence[tuple[float, int]], frames: _Sample, by_run: bool, worst: float) -> Rate:
    runs = [(errors, count) for errors, count in runs if count]
    trials = sum(count for _, count in runs)
    share = sum(errors for errors, _ in runs) / trials
    size = trials**2 / sum(count**2 for _, count in runs)  # Kish's effective number of runs
    # The variance of `share`, as the differences between the runs show it.
    between = sum((errors - share * count) ** 2 for errors, count in runs) / trials**2
    if len(runs) > 1 and frames.variance:
        unbiased = between * len(runs) / (len(runs) - 1)
        design_effect = max(1, unbiased * frames.size / frames.variance)
        frames = _Sample(max(size, frames.size / design_effect), frames.variance)
    samples = [frames]
    if by_run:
        samples.append(_Sample(size, min(size * between, share * (1 - share))))
    low = min(sample.limit(share, 0, TAIL) for sample in samples)
    high = max(sample.limit(share, worst, 1 - TAIL) for sample in samples)
    return Rate(share, min(low, share), max(share, min(high, worst)))
