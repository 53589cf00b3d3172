# SPDX-License-Identifier: GPL-3.0-or-later
"""backscatter.evaluate"""

import os
import warnings
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from ..errors import InputError, InputWarning, about
from ..links.schedule import PACKET_COUNT
from ..measure.campaign.runs import Campaign
from ..measure.campaign.sheet import Sheet, read_sheet, sheet_of
from ..measure.sweep.rows import Row
from ..pipeline.evaluating import FULL_SCALE_DBM, Evaluation
from ..pipeline.inputs import InputOptions
from ..pipeline.report import WarningsOnly
from ..profiles import ProfileSource, load_profile
from ..settings import checked
from ..values import OrAuto
from .decoding import typed
from .wording import in_python_terms, reworded


def evaluate(
    profile: ProfileSource,
    runs: str | os.PathLike[str] | Iterable[Mapping[str, object]],
    *,
    expect: bytes | str | None = None,
    sent: int | None = None,
    by: str | Sequence[str] = (),
    detectors: str | Sequence[str] = "best",
    full_scale_dbm: float | None = None,
    sample_rate: float | str | None = None,
    frequency: float | str | None = None,
    format: str | None = None,
    channels: Sequence[int] | None = None,
    variable: str | None = None,
    **settings: object,
) -> list[Row]:
    """Error rates and levels of recordings: a dict for each pool of them and each detector.

    `runs` is a CSV table, or its rows as dicts, with `file`, perhaps `sent`, and the columns to
    pool by. The rows are those of the command `evaluate`. Other keywords change the settings of
    the profile. A file that cannot be read raises InputError before any is decoded.
    """
    given = InputOptions(
        rate=typed(sample_rate),
        freq=typed(frequency),
        format=format,
        channel=typed(channels),
        variable=variable,
    )
    report = _Warnings()
    with reworded():
        loaded = load_profile(profile).changed(settings)
        sent = checked("sent", OrAuto(PACKET_COUNT), sent)
        full_scale_dbm = checked("full_scale_dbm", OrAuto(FULL_SCALE_DBM), full_scale_dbm)
        if not detectors:
            raise InputError("name at least one detector")
        is_path = isinstance(runs, str | os.PathLike)
        with about(str(runs) if is_path else "runs"):
            campaign = Campaign.of(_sheet(runs), loaded, _listed(by), sent, settings)
        evaluation = Evaluation(loaded, campaign, given, typed(expect), _listed(detectors), report)
        rows = evaluation.rows(full_scale_dbm)
    for line in report.lines:
        warnings.warn(in_python_terms(line), InputWarning, stacklevel=2)
    return rows


def _sheet(runs: object) -> Sheet:
    if isinstance(runs, str | os.PathLike):
        return read_sheet(Path(runs))
    if not isinstance(runs, Iterable):
        raise InputError("give the path of a table, or a dict for each of its rows")
    return sheet_of(runs)


def _listed(names: str | Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(dict.fromkeys(names))


class _Warnings(WarningsOnly):
    """Keeps them, to be raised as from the caller's line."""

    def __init__(self) -> None:
        self.lines: list[str] = []

    def warn(self, line: str) -> None:
        self.lines.append(line)
