# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter sweep"""

import json
import os
import sys
import time
from collections.abc import Sequence
from pathlib import Path

import click

from ..errors import InputError, about
from ..links.ook.settings import OOK_DETECTOR
from ..measure.sweep.axis import Axis
from ..measure.sweep.experiment import Experiment
from ..measure.sweep.journal import Journal
from ..measure.sweep.rows import Row, rows_of, write_csv
from ..measure.sweep.runner import measure_points
from ..measure.sweep.workers import Workers, dask_workers, local_workers
from ..profiles import locate_profile, profile_text
from ..sinks.output_files import in_place_when_whole
from ..sources import Recording
from ..values import Integer
from . import options
from .console import clear_bar, count, print_table, say, show_bar
from .inputs import files_behind
from .outputs import STANDARD_OUTPUT, check_outputs, check_picture
from .running import stop_signals


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.option(
    "--over",
    metavar="KEY=START:STOP:STEP",
    required=True,
    help="Any setting of `list PROFILE`. STOP is included. Or KEY=A,B,C.",
)
@click.option(
    "--packets",
    type=options.Value(Integer(1, 10**7), "N"),
    default=200,
    help="For each point (200).",
)
@click.option(
    "--csv", metavar="OUT", type=click.Path(path_type=Path), help="Write the table; - is stdout."
)
@options.plot
@options.json_lines
@options.changes
@options.tag_db
@click.option(
    "--detector",
    "detectors",
    type=click.Choice(OOK_DETECTOR.choices),
    multiple=True,
    default=("best", "paper"),
    help="May be repeated; best and paper by default.",
)
@options.payloads
@options.carrier
@options.rate
@options.seed
@click.option("--jobs", type=options.Value(Integer(1, 256), "N"), help="Processes; one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@options.force
def sweep(
    profile_name: str,
    over: str,
    packets: int,
    csv: Path | None,
    plot: Path | None,
    as_json: bool,
    changes: dict[str, str],
    tag_db: str | None,
    detectors: tuple[str, ...],
    payloads: tuple[str, ...],
    carrier: str | None,
    rate: float | None,
    seed: int,
    jobs: int | None,
    scheduler: str | None,
    force: bool,
) -> int:
    """Simulate bit and packet error rates and goodput against one setting.

    If it is stopped, the same command takes it up again.
    """
    axis, path, changes = (
        Axis.parse(over),
        locate_profile(profile_name),
        options.with_tag_db(changes, tag_db),
    )
    if axis.key in changes:
        raise InputError(f"{axis.key} is swept, so it cannot also be set")
    if as_json and csv == STANDARD_OUTPUT:
        raise InputError("--json and --csv - cannot both go to stdout")
    if jobs and scheduler:
        raise InputError("--jobs is for this machine's cores, and --scheduler for a cluster's")
    check_picture(plot)
    if carrier and os.path.isfile(carrier):
        carrier = os.path.abspath(carrier)
    experiment = Experiment(
        path.name,
        profile_text(path),
        axis.key,
        changes,
        tuple(dict.fromkeys(detectors)),
        packets,
        seed,
        payloads,
        rate,
        carrier,
    )
    reflected = _check_points(experiment, axis)
    table = None if csv == STANDARD_OUTPUT else csv
    journal = _journal_for(
        experiment, table, plot, [path, *files_behind(carrier, reflected)], force
    )

    with dask_workers(scheduler) if scheduler else local_workers(jobs) as workers, journal:
        rows, status = _run(experiment, axis, workers, journal, table)
    if status:
        done = sum(value in journal.points for value in axis.values)
        say(f"Stopped after {done} of {count(len(axis.values), 'point')}; run it again to go on.")
        return status
    if plot:
        from ..measure.sweep.plot import plot_sweep

        plot_sweep(experiment, rows, plot)
    if csv == STANDARD_OUTPUT:
        write_csv(rows, sys.stdout)
    elif as_json:
        print(*map(json.dumps, rows), sep="\n")
    else:
        _print(axis.key, rows)
    if journal.is_temporary:
        journal.path.unlink(missing_ok=True)
    return 0


def _check_points(experiment: Experiment, axis: Axis) -> Recording | None:
    """Before any is measured. Gives the carrier's recording, if there is one."""
    for value in axis.values:
        setup = experiment.setup(value)
        setup.ideal_bit_error_rate()
    for value in {axis.values[0], axis.values[-1]}:
        with about(f"{axis.key}={value}"):
            experiment.build(value, 0)
    return setup.carrier if isinstance(setup.carrier, Recording) else None


def _journal_for(
    experiment: Experiment, table: Path | None, plot: Path | None, read: list[Path], force: bool
) -> Journal:
    """A sweep that is taken up again may replace the files that it was begun with."""
    files = [path for path in (table, plot) if path and _is_plain_file(path)]
    journal = Journal(experiment, files)
    named = {"--csv": table, "--plot": plot, "the journal": journal.path if files else None}
    check_outputs(named, read, overwrite=True)
    own = journal.own_files()
    check_outputs({option: path for option, path in named.items() if path not in own}, read, force)
    return journal


def _is_plain_file(path: Path) -> bool:
    """A pipe or a device can be written only once, and has no journal beside it."""
    return path.is_file() or not path.exists()


def _run(
    experiment: Experiment, axis: Axis, workers: Workers, journal: Journal, table: Path | None
) -> tuple[list[Row], int]:
    points = {
        v: rows_of(experiment, v, journal.points[v]) for v in axis.values if v in journal.points
    }
    missing, start = [value for value in axis.values if value not in points], time.monotonic()
    if points:
        say(f"Resuming: {len(points)} of {count(len(axis.values), 'point')} are in {journal.path}")

    def save() -> list[Row]:
        rows = [row for value in axis.values for row in points.get(value, ())]
        if table and rows and (_is_plain_file(table) or len(points) == len(axis.values)):
            with in_place_when_whole(table) as partial, partial.open("w", encoding="utf-8") as file:
                write_csv(rows, file)
        return rows

    with stop_signals() as received:

        def goes_on(share: float) -> bool:
            if sys.stderr.isatty():
                show_bar(share, time.monotonic() - start)
            return not received

        try:
            for value, runs in measure_points(experiment, missing, workers, goes_on):
                journal.add(value, runs)
                points[value] = rows_of(experiment, value, runs)
                if len(points) < len(axis.values):
                    save()
                say(f"{axis.key}={value}: point {len(points)} of {len(axis.values)} is done")
        finally:
            clear_bar()
    return save(), 128 + received[-1] if len(points) < len(axis.values) else 0


def _print(key: str, rows: Sequence[Row]) -> None:
    def shown(row: Row, *columns: str) -> str:
        return " to ".join("-" if row[name] is None else f"{row[name]:.3g}" for name in columns)

    print_table(
        (key, "detector", "BER", "95%", "theory", "PER", "95%", "goodput/bps"),
        [
            (
                str(row[key]),
                row["detector"],
                shown(row, "ber"),
                shown(row, "ber_low", "ber_high"),
                shown(row, "ber_theory"),
                shown(row, "per"),
                shown(row, "per_low", "per_high"),
                f"{row['goodput_bps']:.1f}",
            )
            for row in rows
        ],
        numbers=(0, 2, 4, 5, 7),
    )
