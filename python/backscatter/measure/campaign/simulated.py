# SPDX-License-Identifier: GPL-3.0-or-later
"""The sweeps that simulate a campaign, to be drawn beside it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from ...errors import InputError, quote
from ...links.interface import Profile
from ...links.schedule import TagSettings
from ...profiles import profile_text
from ...scene import SceneSettings
from ..payload_pattern import PayloadPattern
from ..sweep.axis import Axis
from ..sweep.experiment import FRAMES_PER_RUN, Experiment
from ..sweep.rows import Row, rows_of
from ..sweep.runner import measure_points
from ..sweep.workers import Workers
from .runs import Campaign, Value


@dataclass(frozen=True)
class Twin:
    """The sweep for the pools that share these `values` of further settings."""

    values: Mapping[str, Value]
    experiment: Experiment
    axis: Axis

    def rows(self, workers: Workers) -> list[Row]:
        points = dict(measure_points(self.experiment, self.axis.values, workers))
        return [
            {**self.values, **row}
            for value in self.axis.values
            for row in rows_of(self.experiment, value, points[value])
        ]


def twins_of(
    campaign: Campaign,
    profile: Profile,
    profile_file: Path,
    changes: Mapping[str, object],
    expect: str | None,
    detectors: Sequence[str],
) -> list[Twin]:
    """They sweep the first column, and set each other one that is named like a setting."""
    settings = {*profile.settings.fields(), *TagSettings.fields(), *SceneSettings.fields()}
    key, *others = [*campaign.headings] or [""]
    if key not in settings:
        found = f"not {quote(key)}" if key else "and the table has none"
        raise InputError(
            f"the first column to pool by must be named like a setting, such as distance, {found}"
        )
    if twice := [column for column in campaign.headings if column in changes]:
        raise InputError(f"{twice[0]} is a column of the table, so it cannot also be set")
    points: dict[tuple[tuple[str, Value], ...], list[Value]] = {}
    for run in campaign.runs:
        named = zip(others, run.pool[1:], strict=True)
        own = {name: value for name, value in named if name in settings}
        own |= {name: value for name, value in run.settings if name not in (key, *own)}
        points.setdefault(tuple(own.items()), []).append(run.pool[0])
    first = profile.changed(dict(campaign.runs[0].settings))
    text, payloads = profile_text(profile_file), _payloads(first, expect)
    return [
        Twin(
            dict(values),
            Experiment(
                profile_file.name,
                text,
                key,
                {**changes, **dict(values)},
                tuple(detectors),
                payloads=payloads,
            ),
            Axis.of(key, places),
        )
        for values, places in points.items()
    ]


def _payloads(profile: Profile, expect: str | None) -> tuple[str, ...]:
    if expect is None:
        return ()
    if profile.frame.is_stream:
        return (expect,)
    return tuple(PayloadPattern(profile, expect).examples(FRAMES_PER_RUN))
