# SPDX-License-Identifier: GPL-3.0-or-later
"""A CSV file of the points of a trace."""

import csv
from typing import TextIO

from ..links.tracing import POINT_KEYS, Point
from .text import iso_time, spreadsheet_cell


class TraceCsv:
    def __init__(self, stream: TextIO) -> None:
        self._writer = csv.DictWriter(stream, POINT_KEYS, lineterminator="\n")
        self._writer.writeheader()

    def __call__(self, point: Point) -> None:
        row = {key: spreadsheet_cell(value) for key, value in point.items()}
        self._writer.writerow(row | {"utc": iso_time(point["utc"])} if "utc" in point else row)
