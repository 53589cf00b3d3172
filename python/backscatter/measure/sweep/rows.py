# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's results, with a row for each point and detector."""

import csv
from collections.abc import Sequence
from typing import Any, TextIO

from ..tally import Tally, bit_error_rate, packet_error_rate
from .axis import number_or_text
from .experiment import Experiment, Tallies

Row = dict[str, Any]


def rows_of(experiment: Experiment, value: str, runs: Sequence[Tallies]) -> list[Row]:
    theory = experiment.setup(value).ideal_bit_error_rate()
    return [
        {
            experiment.key: number_or_text(value),
            "detector": detector,
            **{
                k: _rounded(v) for k, v in _figures([run[detector] for run in runs], theory).items()
            },
        }
        for detector in experiment.detectors
    ]


def _figures(runs: Sequence[Tally], theory: float | None) -> Row:
    total, bits, packets = sum(runs, Tally()), bit_error_rate(runs), packet_error_rate(runs)
    return {
        "ber": bits and bits.value,
        "per": packets.value,
        "goodput_bps": total.right_bits / total.seconds,
        "ber_low": bits and bits.low,
        "ber_high": bits and bits.high,
        "per_low": packets.low,
        "per_high": packets.high,
        "ber_found": total.found_bit_error_rate,
        "ber_theory": theory,
        "packets": total.frames,
        "lost": total.lost,
        "wrong": total.wrong,
        "bits": total.bits,
    }


def _rounded(figure: float | None) -> float | None:
    """A spreadsheet takes a number below 1e-307 for text."""
    if isinstance(figure, float):
        return float(f"{figure:.6g}") if figure > 1e-300 else 0.0
    return figure


def write_csv(rows: Sequence[Row], file: TextIO) -> None:
    writer = csv.DictWriter(file, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
