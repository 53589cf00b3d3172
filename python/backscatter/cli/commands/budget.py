# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter budget"""

import json
import math
import re
from pathlib import Path

import click

from ...errors import InputError
from ...measure.budget_forecast import Forecast, forecast, with_usual_site
from ...pipeline.gauging import Gauging
from ...pipeline.inputs import InputOptions
from ...pipeline.outputs import check_outputs, check_picture
from ...profiles import load_profile, locate_profile
from ...scene.radar import wavelength
from .. import options
from ..budget_table import CAUSES, figures_of, in_metres, print_budget
from ..console import ConsoleReport, say

USUAL_DISTANCE = "3"
FEW_PACKETS = 5
GREAT_CORRECTION_DB = 10
# Settings that a simulation has and a calculation has not, and those that need a tag.
SIMULATED_ONLY = {
    *("echoes", "echo_db", "echo_delay_us", "fading_hz", "fading_k_db", "droop_ms", "jitter"),
    *("dc_dbfs", "drift_hz_per_s", "hop_hz", "gain_step_db", "other_tag_db"),
}
OF_A_TAG = {"loss_db", "antenna_loss_db", "tag_gain_dbi", "load_on_ohms", "load_off_ohms"}


@click.command()
@click.argument("profile_name", metavar="PROFILE")
@click.option(
    "--distance",
    metavar="METRES",
    help="From the tag to the receiver, for the levels in the table (3).",
)
@click.option(
    "--from",
    "recording",
    metavar="RECORDING",
    type=click.Path(path_type=Path),
    help="Start from the margin measured in this, which was recorded at --distance.",
)
@click.option("--freq", metavar="HZ", help="The recording's centre frequency.")
@click.option("--format", metavar="FORMAT", help="The recording's sample format.")
@options.changes
@options.rate
@options.plot
@options.json_lines
@options.force
@options.plugins
def budget(
    profile_name: str,
    distance: str | None,
    recording: Path | None,
    freq: str | None,
    format: str | None,
    changes: dict[str, str],
    rate: float | None,
    plot: Path | None,
    as_json: bool,
    force: bool,
) -> None:
    """Calculate a link's likely range, and what limits it.

    It is for an office and the cheapest radio that fits, unless you --set site= and radio=.
    `list PROFILE` shows their choices, and all else that is assumed.
    """
    if "tag_db" in changes:
        raise InputError("a budget calculates tag_db; give --distance instead")
    if recording and not (distance or "distance" in changes):
        raise InputError("--from needs the --distance from the tag at which it was recorded")
    if not recording and (freq or format):
        raise InputError("--freq and --format describe the recording of --from; see carrier_hz")
    typed = changes.get("distance", USUAL_DISTANCE) if distance is None else distance
    changes = {**changes, "distance": re.sub(r"(?<=[\dk]) ?m$", "", typed)}  # 3m is 3 metres
    if changes["distance"].strip().lower() == "auto":
        raise InputError("a budget needs a distance in metres")
    profile = load_profile(profile_name)
    setup = with_usual_site(profile, changes, rate)
    check_picture(plot)
    check_outputs(
        {"--plot": plot}, [locate_profile(profile_name), *filter(None, [recording])], force
    )
    measurement = None
    if recording:
        given = InputOptions(rate=rate and str(rate) or None, freq=freq, format=format)
        gauging = Gauging(setup.profile, recording, given, ConsoleReport())
        if gauging.frequency:
            setup = with_usual_site(profile, {"carrier_hz": gauging.frequency, **changes}, rate)
        measurement = gauging.run()
    assert setup.scene.distance
    result = forecast(setup, setup.scene.distance, measurement)
    if plot:
        from ...measure.budget_plot import plot_budget

        plot_budget(result, plot)
    if as_json:
        figures = {key: _rounded(value) for key, value in figures_of(result).items()}
        click.echo(json.dumps({"profile": setup.profile.name, **figures}))
    else:
        print_budget(result)
    _warn_of_idle(result, changes)
    _warn(result)


def _rounded(value: object) -> object:
    if not isinstance(value, float):
        return value
    return float(f"{value:.6g}") if math.isfinite(value) else None


def _warn_of_idle(result: Forecast, changes: dict[str, str]) -> None:
    if idle := sorted(SIMULATED_ONLY & changes.keys()):
        say(f"warning: a budget leaves out {', '.join(idle)}; `sweep` does not")
    if not result.site.usual.has_tag and (idle := sorted(OF_A_TAG & changes.keys())):
        name = result.site.profile.name
        say(f"warning: {name} has no tag, so {idle[0]} does nothing; change carrier_dbm instead")


def _warn(result: Forecast) -> None:
    near, measured = wavelength(result.site.scene) / 2, result.measurement
    if not result.likely_m:
        say(f"No distance leaves a margin. What helps: {CAUSES[result.limit][1]}.")
    elif min(result.distance, result.likely_m) < near:
        say(f"warning: nearer than half a wavelength, {in_metres(near)}, this is rough")
    if measured and measured.is_lower_bound:
        say("warning: snr_db understates so strong a tag; record from farther for the true range")
    elif abs(result.correction_db) > GREAT_CORRECTION_DB:
        say(
            f"warning: the recording is {abs(result.correction_db):.0f} dB "
            f"{'better' if result.correction_db > 0 else 'worse'} than calculated, so something "
            "else may limit it; --set your own carrier, antennas and radio"
        )
    if measured and measured.packets < FEW_PACKETS:
        say("warning: so few packets measure the margin only roughly")
