# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter inventory"""

import sys
from pathlib import Path
from typing import TextIO

import click

from ....cli import options
from ....cli.console import ConsoleReport
from ....cli.options.inputs import FILE_OPTIONS, STREAM_OPTIONS, input_options
from ....cli.options.transmitting import transmit_options
from ....errors import InputError
from ....pipeline.inputs import InputOptions
from ....pipeline.outputs import STANDARD_OUTPUT
from ....pipeline.transmitting import TransmitOptions
from ....sinks.text import JsonLines
from ...tracing import PointWriter
from .job import Request, Tag, take_inventory

COLUMNS = (("time", "time/s", 2), ("path_db", "level/dB", 1), ("tag_phase", "phase/°", 1))
USUAL_EPC_DIGITS = 24


@click.command()
@click.argument("name", metavar="INPUT")
@options.changes
@options.json_lines
@click.option("--watch", is_flag=True, help="Then poll the tags, and print each one's path.")
@click.option(
    "--trace",
    metavar="OUT",
    type=click.Path(path_type=Path),
    help="As --watch, but write the paths to this CSV file.",
)
@options.seed
@options.force
@transmit_options
@input_options(*FILE_OPTIONS, *STREAM_OPTIONS)
def inventory(
    name: str,
    given: InputOptions,
    sending: TransmitOptions,
    changes: dict[str, str],
    as_json: bool,
    watch: bool,
    trace: Path | None,
    seed: int,
    force: bool,
) -> int:
    """List the UHF RFID tags (EPC Gen2) in range, with any SDR.

    INPUT is the radio that listens, and --transmit the one that sends, which may be the same.
    Without --transmit it sends nothing, and lists the tags that another reader reads.
    It never writes to a tag.

    INPUT may also be `simulated`. --set then takes tags, latency, epcs, miss_share, leaving,
    leave_seconds and the scene's settings, besides the reader's: coding, link_frequency,
    long_pilot and tari_us.
    """
    if as_json and trace == STANDARD_OUTPUT:
        raise InputError("--json and --trace - cannot both go to stdout")
    points: Path | PointWriter | None = trace
    if watch and trace is None:
        points = JsonLines(sys.stdout) if as_json else STANDARD_OUTPUT
    table = _Table(sys.stderr if points == STANDARD_OUTPUT else sys.stdout)
    request = Request(name, given, sending, changes, points, seed, force)
    return take_inventory(request, JsonLines(sys.stdout) if as_json else table, ConsoleReport())


class _Table:
    def __init__(self, stream: TextIO) -> None:
        self._stream, self._has_heading = stream, False

    def __call__(self, tag: Tag) -> None:
        if not self._has_heading:
            self._has_heading = True
            self._write("EPC", [heading for _, heading, _ in COLUMNS])
        if tag["path_db"] is None:  # an envelope shows only a part of the path
            tag = tag | {"path_db": tag.get("tag_db")}
        cells = [
            "-" if tag[key] is None else f"{tag[key]:.{digits}f}" for key, _, digits in COLUMNS
        ]
        self._write(tag["epc"].hex() or "-", cells)

    def _write(self, epc: str, cells: list[str]) -> None:
        row = f"{epc:{USUAL_EPC_DIGITS}}" + "".join(f"{cell:>10}" for cell in cells)
        print(row, file=self._stream, flush=True)
