# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweeps for the benchmarks, through the code of `gr_backscatter sweep`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from gnuradio.backscatter.measure.sweep.experiment import Experiment
from gnuradio.backscatter.measure.sweep.rows import Row, rows_of
from gnuradio.backscatter.measure.sweep.runner import measure_points
from gnuradio.backscatter.measure.sweep.workers import local_workers
from gnuradio.backscatter.profiles import locate_profile, profile_text


def experiment_on(
    profile: str, key: str, settings: Mapping[str, object], **more: Any
) -> Experiment:
    path, changes = locate_profile(profile), {name: str(value) for name, value in settings.items()}
    return Experiment(path.name, profile_text(path), key, changes, **more)


def curve(experiment: Experiment, values: Iterable[float]) -> list[Row]:
    typed = [f"{value:.4g}" for value in values]
    with local_workers(None) as workers:
        points = dict(measure_points(experiment, typed, workers))
    return [row for value in typed for row in rows_of(experiment, value, points[value])]


def reach(rows: Sequence[Row], detector: str, rate: str, limit: float) -> float:
    """The distance at which a rate first passes `limit`: 0 or infinite if that is off the curve."""
    own = [(row["distance"], row[rate]) for row in rows if row["detector"] == detector]
    if own[0][1] > limit:
        return 0
    for (near, before), (far, after) in zip(own, own[1:], strict=False):
        if after > limit:
            before = max(before, limit / 10)
            return near * (far / near) ** (math.log(limit / before) / math.log(after / before))
    return math.inf
