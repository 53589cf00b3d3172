# SPDX-License-Identifier: GPL-3.0-or-later
"""How fast a tag's counter runs, and what that says of the step between two of its packets."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import median

LEAST_STEPS = 3
DEVIATIONS = 4  # within which a step fits the time that it took
MEDIAN_TO_DEVIATION = 1.48  # of a normal distribution's absolute values
LEAST_SPREAD, STEADY_SPREAD = 0.002, 0.25  # of a period; a tag that sends at random has 1
STEADY_SHARE = 0.75  # of the steps, which must fit
PAUSE_PERIODS = 4  # for each step. A tag that pauses again and again is not steady
CHANCE_FIT = 0.01
# Costs are -ln of the odds against a step that fits.
PAUSE_COST, HURRY_COST, RESTART_COST = 1, 4, 8
LONGEST_HURRY = 16  # frames
USUAL_RUNS = 4  # times the usual step: as many frames as may well be lost in a row


@dataclass(frozen=True, order=True, slots=True)
class Heard:
    time: float
    counter: int
    duration: float = 0
    is_checked: bool = False
    epoch: int = 0  # packets of two epochs may have others between them that were never shown


@dataclass(frozen=True, slots=True)
class Step:
    cost: float
    lost: int
    is_exact: bool = True  # or else more may have been lost
    is_restart: bool = False


@dataclass(frozen=True)
class Pace:
    """A step of n takes n periods, with a standard deviation of √n `spread` periods."""

    modulus: int
    period: float = 0  # 0 until it is known
    spread: float = 1
    error: float = 0  # of the period, as a share of it
    usual_step: int = 1
    is_steady: bool = False

    @classmethod
    def of(cls, heard: Sequence[Heard], modulus: int) -> "Pace":
        """From medians, which wrong packets, pauses and restarts do not move."""
        pairs = [
            (steps, later.time - earlier.time)
            for earlier, later in pairwise(heard)
            if (steps := (later.counter - earlier.counter) % modulus) and later.time > earlier.time
        ]
        # A wrong counter spoils two steps, and one of them at least is long.
        short = sorted(pairs)[len(pairs) // 4][0] if pairs else 0
        pairs = [pair for pair in pairs if pair[0] <= USUAL_RUNS**2 * short]
        if len(pairs) < LEAST_STEPS:
            return cls(modulus)
        rough = median(seconds / steps for steps, seconds in pairs)
        misses = [abs(seconds / rough - steps) / math.sqrt(steps) for steps, seconds in pairs]
        spread = max(LEAST_SPREAD, MEDIAN_TO_DEVIATION * median(misses))
        spread *= 1 + LEAST_STEPS / len(pairs)  # a few steps may agree by chance
        near = [
            pair for pair, miss in zip(pairs, misses, strict=True) if miss < DEVIATIONS * spread
        ]
        total = sum(steps for steps, _ in near)
        pauses = sum(seconds > PAUSE_PERIODS * steps * rough for steps, seconds in pairs)
        is_kept = len(near) >= max(STEADY_SHARE * len(pairs), LEAST_STEPS) and pauses < 2
        return cls(
            modulus,
            sum(seconds for _, seconds in near) / total,
            spread,
            spread / math.sqrt(total),
            round(median(steps for steps, _ in near)),
            is_steady=spread < STEADY_SPREAD and is_kept,
        )

    def slack(self, periods: float) -> float:
        """How far the counter may be from where so many periods would put it."""
        deviation = math.sqrt(self.spread**2 * max(periods, 1) + (self.error * periods) ** 2)
        return max(0.5, DEVIATIONS * deviation) + (
            0 if self.is_steady else DEVIATIONS * self.spread
        )

    def is_repeat(self, earlier: Heard, later: Heard) -> bool:
        """An equal counter may also have gone all the way round."""
        round_seconds = self.period * self.modulus or math.inf
        return earlier.counter == later.counter and later.time - earlier.time < 0.75 * round_seconds

    def step(self, earlier: Heard, later: Heard) -> Step:
        if earlier.epoch != later.epoch:
            return Step(0, 0, is_exact=False)
        steps = (later.counter - earlier.counter - 1) % self.modulus + 1
        seconds = later.time - earlier.time
        if steps > 1 and (steps - 1) * min(earlier.duration, later.duration) > seconds:
            return self._restart(later, 0)  # the frames would have overlapped
        if not self.period:
            if steps > self.modulus / 2:
                return self._restart(later, 0)
            return Step(math.log(steps), steps - 1)
        periods = seconds / self.period
        slack = self.slack(periods)
        could_hide_a_round = periods + slack >= steps + self.modulus
        has_wrapped, run = later.counter <= earlier.counter, USUAL_RUNS * self.usual_step
        if self.is_steady and slack < self.modulus / 4:
            timed = steps + self.modulus * max(0, round((periods - steps) / self.modulus))
            # A pause may last as long as whole rounds of a short counter by chance.
            may_be_pause = timed > steps <= run and 2 * slack > CHANCE_FIT * self.modulus
            if abs(timed - periods) <= slack and not may_be_pause:
                return Step(math.log(min(timed, 2 * slack)), timed - 1)
        elif abs(steps - periods) <= slack:
            return Step(math.log(min(steps, 2 * slack)), steps - 1, not could_hide_a_round)
        if steps > periods:
            is_little = steps <= LONGEST_HURRY and not (has_wrapped and steps > run)
            if steps == 1 or (is_little and not (has_wrapped and self.is_steady)):
                return Step(HURRY_COST * (steps > 1) + math.log(steps), steps - 1)
            return self._restart(later, periods + slack)
        unheard_before_wrap = steps - later.counter
        if has_wrapped and later.counter <= run and unheard_before_wrap > 2 * run:
            return self._restart(later, periods + slack)
        return Step(PAUSE_COST + math.log(steps), steps - 1, not could_hide_a_round)

    def _restart(self, later: Heard, most_sent: float) -> Step:
        """It may count from 0 or from 1, and nothing tells what it sent before it stopped."""
        lost = max(0, later.counter - 1) if later.counter <= most_sent else 0
        return Step(RESTART_COST, lost, is_exact=False, is_restart=True)
