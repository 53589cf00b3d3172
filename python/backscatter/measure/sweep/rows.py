# SPDX-License-Identifier: GPL-3.0-or-later
"""A sweep's results, with a row for each point and detector."""

import csv
from collections.abc import Sequence
from typing import Any, TextIO

from ..intervals import bit_error_rate, packet_error_rate
from ..tally import Tally
from .axis import number_or_text
from .experiment import Experiment, Tallies

Row = dict[str, Any]


def rows_of(experiment: Experiment, value: str, runs: Sequence[Tallies]) -> list[Row]:
    setup = experiment.setup(value)
    theory = setup.ideal_bit_error_rate()
    return [
        {
            experiment.key: number_or_text(value),
            "detector": detector,
            **figures_of([run[detector] for run in runs], setup.draws_channel, theory),
        }
        for detector in experiment.detectors
    ]


def figures_of(runs: Sequence[Tally], by_run: bool, theory: float | None = None) -> Row:
    total = sum(runs, Tally())
    bits, packets = bit_error_rate(runs, by_run), packet_error_rate(runs, by_run)
    figures: Row = {
        "ber": bits and bits.value,
        "per": packets and packets.value,
        "goodput_bps": total.right_bits / total.seconds if total.seconds else None,
        "ber_low": bits and bits.low,
        "ber_high": bits and bits.high,
        "per_low": packets and packets.low,
        "per_high": packets and packets.high,
        "ber_found": total.found_bit_error_rate,
        "ber_theory": theory,
        "packets": total.frames,
        "lost": total.lost,
        "wrong": total.wrong,
        "bits": total.bits,
    }
    return {key: _rounded(figure) for key, figure in figures.items()}


def _rounded(figure: float | None) -> float | None:
    """A spreadsheet takes a number below 1e-307 for text."""
    if isinstance(figure, float):
        return float(f"{figure:.6g}") if figure > 1e-300 else 0.0
    return figure


def write_csv(rows: Sequence[Row], file: TextIO) -> None:
    writer = csv.DictWriter(file, rows[0], lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
