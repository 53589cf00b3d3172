# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter sweep"""

import json
import os
import sys
from pathlib import Path

import click

from ...errors import InputError
from ...measure.sweep.axis import Axis
from ...measure.sweep.experiment import PACKETS_A_POINT, Experiment
from ...measure.sweep.rows import write_csv
from ...measure.sweep.workers import JOBS, dask_workers, local_workers
from ...pipeline.inputs import files_behind
from ...pipeline.outputs import STANDARD_OUTPUT, check_picture
from ...pipeline.sweeping import check_points, journal_for, run_sweep
from ...profiles import locate_profile, profile_text
from ...values import count
from .. import options
from ..console import ConsoleReport, say
from ..error_rates import print_rates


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
    type=options.Value(PACKETS_A_POINT, "N"),
    default=200,
    help="For each point (200).",
)
@options.table_csv
@options.plot
@options.json_lines
@options.changes
@options.tag_db
@options.detectors("best", "paper")
@options.payloads
@options.carrier
@options.rate
@options.seed
@click.option("--jobs", type=options.Value(JOBS, "N"), help="Processes; one a core.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead.")
@options.force
@options.plugins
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
    """Simulate error rates and goodput against one setting.

    If it is stopped, the same command takes it up again.
    """
    axis, path, changes = (
        Axis.parse(over),
        locate_profile(profile_name),
        options.with_tag_db(changes, tag_db),
    )
    options.check_one_on_stdout(as_json, csv)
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
        detectors,
        packets,
        seed,
        payloads,
        rate,
        carrier,
    )
    reflected = check_points(experiment, axis)
    table = None if csv == STANDARD_OUTPUT else csv
    journal = journal_for(experiment, table, plot, [path, *files_behind(carrier, reflected)], force)
    experiment = journal.experiment

    with dask_workers(scheduler) if scheduler else local_workers(jobs) as workers, journal:
        rows, status = run_sweep(experiment, axis, workers, journal, table, ConsoleReport())
    if status:
        done = sum(value in journal.points for value in axis.values)
        say(f"Stopped after {done} of {count(len(axis.values), 'point')}; run it again to go on.")
        return status
    if plot:
        from ...measure.sweep.plot import plot_sweep

        plot_sweep(experiment, rows, plot)
    if csv == STANDARD_OUTPUT:
        write_csv(rows, sys.stdout)
    elif as_json:
        print(*map(json.dumps, rows), sep="\n")
    else:
        print_rates([axis.key], rows, {"goodput/bps": "goodput_bps"}, has_theory=True)
    if any(experiment.setup(value).draws_channel for value in axis.values):
        runs = count(experiment.runs, "run")
        say(f"Each run draws its own channel, so the intervals count {runs}, and not the packets.")
    if journal.is_temporary:
        journal.path.unlink(missing_ok=True)
    return 0
