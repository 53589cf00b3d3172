# SPDX-License-Identifier: GPL-3.0-or-later
"""One tag's losses, from the likeliest path through the counters of its recent packets."""

from bisect import insort
from dataclasses import dataclass, replace

from .pace import PAUSE_COST, Heard, Pace, Step

WINDOW = 64  # packets. When it is full, its older half is settled
MOST_WRONG_IN_A_ROW = 3
WRONG_COST = {False: 4.5, True: 12.0}  # as in pace.py, by whether a check holds for the packet


@dataclass(frozen=True)
class Losses:
    lost: int = 0
    restarts: int = 0
    wrong: int = 0  # packets whose counter fits none of their neighbours'
    is_exact: bool = True

    def after(self, step: Step | None) -> "Losses":
        if step is None:
            return replace(self, wrong=self.wrong + 1)
        if step.is_exact and not step.lost:
            return self
        return Losses(
            self.lost + step.lost,
            self.restarts + step.is_restart,
            self.wrong,
            self.is_exact and step.is_exact,
        )


class LossCounter:
    def __init__(self, modulus: int) -> None:
        self.modulus = modulus
        self._window: list[Heard] = []
        self._settled: Losses | None = None  # up to the window's first, which is then right
        self._pace: Pace | None = None
        self._losses: Losses | None = None

    @property
    def pace(self) -> Pace:
        self._pace = self._pace or Pace.of(self._window, self.modulus)
        return self._pace

    def is_repeat(self, heard: Heard) -> bool:
        if not self._window or self._window[-1].counter != heard.counter:
            return False
        return self.pace.is_repeat(self._window[-1], heard)

    def add_repeat(self, heard: Heard) -> None:
        """A wrong counter may be the next frame's. The later packet then fits the pace better."""
        if len(self._window) > 1 and not self._window[-1].is_checked:
            before, first = self._window[-2:]
            if self.pace.step(before, heard).cost + PAUSE_COST < self.pace.step(before, first).cost:
                self._window.pop()
                self.add(heard)

    def add(self, heard: Heard) -> None:
        insort(self._window, heard)
        self._pace = self._losses = None
        if len(self._window) >= WINDOW:
            path = self._path()
            end = next(at for at in range(WINDOW // 2, WINDOW) if path[at])
            self._settled = self._total(path[: end + 1])
            del self._window[:end]
            self._pace = None

    def losses(self) -> Losses:
        self._losses = self._losses or self._total(self._path())
        return self._losses

    def _total(self, path: list[Step | None]) -> Losses:
        total = self._settled or Losses()
        for step in path:
            total = total.after(step)
        return total

    def _path(self) -> list[Step | None]:
        """For each packet, the step that led to it, or None if it is taken for wrong."""
        window, pace = self._window, self.pace
        wrong_costs = [WRONG_COST[each.is_checked] for each in window]
        # For each packet: the least cost of a path that ends on it, its last step, and from where.
        best: list[tuple[float, Step, int]] = []
        for at, heard in enumerate(window):
            may_begin = at <= (0 if self._settled else MOST_WRONG_IN_A_ROW)
            choices = [(sum(wrong_costs[:at]), Step(0, 0), -1)] if may_begin else []
            skipped = 0.0
            for earlier in range(at - 1, max(-1, at - 2 - MOST_WRONG_IN_A_ROW), -1):
                cost = best[earlier][0] + skipped
                if all(cost < other for other, _, _ in choices):
                    step = pace.step(window[earlier], heard)
                    choices.append((cost + step.cost, step, earlier))
                skipped += wrong_costs[earlier]
            best.append(min(choices, key=lambda choice: choice[0]))
        ends = range(len(window))[::-1][: MOST_WRONG_IN_A_ROW + 1]
        at = min(ends, key=lambda end: best[end][0] + sum(wrong_costs[end + 1 :]), default=-1)
        path: list[Step | None] = [None] * len(window)
        while at >= 0:
            _, path[at], at = best[at]
        return path
