# SPDX-License-Identifier: GPL-3.0-or-later
"""A campaign's results, with a row for each pool and detector."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import median

from ..sweep.rows import Row, figures_of
from ..tally import Tally

# A row's keys, and the packets' keys of which they are the median.
LEVELS = {"snr_db": "snr_db", "tag_db_found": "tag_db", "level_dbfs": "level_dbfs"}
NEED_A_COUNT = (
    "ber",
    "per",
    "ber_low",
    "ber_high",
    "per_low",
    "per_high",
    "packets",
    "lost",
    "bits",
)


@dataclass(frozen=True)
class Outcome:
    """Of one recording and one detector."""

    tally: Tally
    is_counted: bool  # whether the frames that went unheard are in it
    levels: Mapping[str, float]  # medians, by the packets' keys


def figures_of_pool(
    outcomes: Sequence[Outcome], knows_payload: bool, full_scale_dbm: float | None
) -> Row:
    """Several recordings may be of as many places, and so they are the trials."""
    tallies = [outcome.tally for outcome in outcomes]
    row = figures_of(tallies, by_run=len(tallies) > 1)
    if not all(outcome.is_counted for outcome in outcomes):
        row |= dict.fromkeys(NEED_A_COUNT)
    if not knows_payload:
        row["wrong"] = None
    row |= {"right": sum(tally.right for tally in tallies), "recordings": len(tallies)}
    for name, key in LEVELS.items():
        medians = [outcome.levels[key] for outcome in outcomes if key in outcome.levels]
        row[name] = round(median(medians), 2) if medians else None
    level = row["level_dbfs"]
    is_known = level is not None and full_scale_dbm is not None
    return row | {"level_dbm": round(level + full_scale_dbm, 2) if is_known else None}


def result_keys() -> list[str]:
    return ["detector", *figures_of_pool([], knows_payload=True, full_scale_dbm=None)]
