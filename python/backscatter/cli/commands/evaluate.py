# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter evaluate"""

import io
import json
import sys
from collections.abc import Sequence
from pathlib import Path

import click

from ...errors import InputError, about
from ...links.schedule import PACKET_COUNT, TagSettings
from ...measure.campaign.runs import Campaign
from ...measure.campaign.sheet import read_sheet
from ...measure.campaign.simulated import Twin, twins_of
from ...measure.sweep.rows import Row, write_csv
from ...measure.sweep.workers import local_workers
from ...pipeline.evaluating import FULL_SCALE_DBM, Evaluation, Stopped
from ...pipeline.inputs import InputOptions
from ...pipeline.outputs import STANDARD_OUTPUT, check_outputs, check_picture
from ...pipeline.sweeping import check_points
from ...profiles import load_profile, locate_profile
from ...scene import SceneSettings
from ...settings import share_out
from ...sinks.output_files import in_place_when_whole
from ...sinks.text import BYTE_ORDER_MARK, spreadsheet_cell
from .. import options
from ..console import ConsoleReport, say
from ..error_rates import print_rates
from ..options.inputs import FILE_OPTIONS, input_options


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.argument("table", metavar="RUNS.csv", type=click.Path(path_type=Path))
@options.expect
@click.option(
    "--sent",
    type=options.Value(PACKET_COUNT, "N"),
    help="How many frames the tag sent in each recording, where the table does not say.",
)
@click.option(
    "--by",
    metavar="COLUMN",
    multiple=True,
    help="Pool by this column, and not by all. May be repeated; the first is the plot's axis.",
)
@click.option(
    "--full-scale-dbm",
    type=options.Value(FULL_SCALE_DBM, "DBM"),
    help="The power at the radio's input that reads as 0 dBFS, to give levels in dBm.",
)
@options.table_csv
@options.plot
@click.option("--simulate", is_flag=True, help="With --plot: draw a simulated curve too.")
@options.json_lines
@options.changes
@options.detectors("best")
@options.force
@input_options(*FILE_OPTIONS)
@options.plugins
def evaluate(
    profile_name: str,
    table: Path,
    given: InputOptions,
    expect: str | None,
    sent: int | None,
    by: tuple[str, ...],
    full_scale_dbm: float | None,
    csv: Path | None,
    plot: Path | None,
    simulate: bool,
    as_json: bool,
    changes: dict[str, str],
    detectors: tuple[str, ...],
    force: bool,
) -> int:
    """Measure error rates in the recordings that a table lists.

    RUNS.csv has a column `file`, perhaps `sent`, and others such as `distance`. Recordings that
    agree in those others are pooled.
    """
    options.check_one_on_stdout(as_json, csv)
    if simulate and not plot:
        raise InputError("--simulate adds a curve to --plot; for its numbers, run `sweep`")
    check_picture(plot)
    profile, profile_file = load_profile(profile_name), locate_profile(profile_name)
    received, *simulated_only = share_out(
        changes, type(profile.settings), TagSettings, SceneSettings
    )
    idle = [key for group in simulated_only for key in group if key not in received]
    if idle and not simulate:
        raise InputError(f"{idle[0]} describes a simulation, so it is for --simulate")
    profile = profile.changed(received)
    with about(str(table)):
        campaign = Campaign.of(read_sheet(table), profile, by, sent, received)
    evaluation = Evaluation(profile, campaign, given, expect, detectors, ConsoleReport())
    check_outputs({"--csv": csv, "--plot": plot}, [table, profile_file, *evaluation.files], force)
    twins: list[Twin] = []
    if plot:
        from ...measure.campaign.plot import check_series, plot_campaign

        check_series(campaign, len(detectors))
    if simulate:
        with about("--simulate"):
            twins = twins_of(campaign, profile, profile_file, changes, expect, detectors)
            for twin in twins:
                check_points(twin.experiment, twin.axis)

    try:
        rows = evaluation.rows(full_scale_dbm)
    except Stopped as stopped:
        return int(stopped.args[0])
    _write(rows, list(campaign.headings), csv, as_json)
    if any(row["recordings"] == 1 for row in rows):
        say("A row of one recording has the intervals of that recording, and not of other places.")
    if plot:
        plot_campaign(profile.name, campaign.headings, rows, _simulate(twins), plot)
    return 0


def _write(rows: Sequence[Row], keys: Sequence[str], csv: Path | None, as_json: bool) -> None:
    """The file comes first, since the reader of stdout may leave."""
    if csv and csv != STANDARD_OUTPUT:
        with in_place_when_whole(csv) as partial:
            partial.write_text(_as_csv(rows), encoding="utf-8")
    if csv == STANDARD_OUTPUT:
        sys.stdout.write(_as_csv(rows))
    elif as_json:
        print(*map(json.dumps, rows), sep="\n")
    else:
        unit = "dBm" if any(row["level_dbm"] is not None for row in rows) else "dBFS"
        levels = {"SNR/dB": "snr_db", "tag/dB": "tag_db_found"}
        levels[f"level/{unit}"] = f"level_{unit.lower()}"
        further = {k: key for k, key in levels.items() if any(r[key] is not None for r in rows)}
        print_rates(keys, rows, further, has_theory=False)
    sys.stdout.flush()


def _as_csv(rows: Sequence[Row]) -> str:
    safe = [{spreadsheet_cell(k): spreadsheet_cell(v) for k, v in row.items()} for row in rows]
    write_csv(safe, text := io.StringIO())
    return BYTE_ORDER_MARK * (not text.getvalue().isascii()) + text.getvalue()


def _simulate(twins: Sequence[Twin]) -> list[Row]:
    if not twins:
        return []
    say("Simulating the curve...")
    with local_workers(None) as workers:
        return [row for twin in twins for row in twin.rows(workers)]
