# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_backscatter survey"""

import json
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click
import numpy as np

from ...errors import about
from ...pipeline.inputs import InputOptions, examine_input, files_behind
from ...pipeline.outputs import check_outputs, check_picture
from ...values import count, format_number
from .. import options
from ..console import ConsoleReport, print_table, say
from ..options.inputs import FILE_OPTIONS, STREAM_OPTIONS, input_options

if TYPE_CHECKING:
    from ...links.broadcasts import Broadcast
    from ...measure.survey import Recommendation, Station, Survey

CHART_ROWS, CHART_COLUMNS = 8, 76
BLOCKS = " ▁▂▃▄▅▆▇█"


@click.command()
@click.argument("name", metavar="INPUT")
@options.json_lines
@options.plot
@options.force
@input_options(*FILE_OPTIONS, *STREAM_OPTIONS)
def survey(name: str, given: InputOptions, as_json: bool, plot: Path | None, force: bool) -> int:
    """List FM stations and digital broadcasts, and find a quiet channel for a tag.

    INPUT is a wide capture, or a radio as for `decode`. Without --freq, a radio sweeps 87.5 to
    108 MHz.
    """
    # Imported here, to keep SciPy and matplotlib out of every other command.
    from ...measure.survey import recommend
    from ...pipeline.band_scan import take_survey

    recording = examine_input(name, given)
    check_picture(plot)
    check_outputs({"--plot": plot}, files_behind(name, recording), force)
    found, is_absolute = take_survey(name, recording, given, ConsoleReport())
    choice = recommend(found)

    if as_json:
        for station in found.stations:
            click.echo(json.dumps(_record(station, choice, is_absolute)))
        for broadcast in found.broadcasts:
            click.echo(json.dumps(_record_of_broadcast(broadcast, is_absolute)))
    elif found.stations:
        headings = ("MHz" if is_absolute else "offset/MHz", "dBFS", "SNR/dB", "mode", "L-R/dB")
        print_table(headings, map(_row, found.stations), numbers=(0, 1, 2, 4))
    if found.broadcasts and not as_json:
        titles = ("MHz" if is_absolute else "offset/MHz", "broadcast", "MER/dB", "can be rebuilt")
        print_table(titles, map(_row_of_broadcast, found.broadcasts), numbers=(0, 2))
    if not (as_json or plot):
        for line in _chart(found, choice):
            say(line)
    spurs = ", ".join(format_number(round(spur, -4), "Hz") for spur in found.spurs)
    say(count(len(found.stations), "station") + (f"; left out as spurs: {spurs}" if spurs else ""))
    say(_advice(found, choice, is_absolute))
    if plot:
        from ...measure.survey.plot import plot_survey

        with about(str(plot)):
            plot_survey(found, choice, is_absolute, plot)
    return 0


def _record(
    station: "Station", choice: "Recommendation | None", is_absolute: bool
) -> dict[str, Any]:
    difference = station.difference_db
    return {
        "frequency_hz" if is_absolute else "offset_hz": round(station.frequency),
        "level_dbfs": round(station.level_dbfs, 1),
        "snr_db": round(station.snr_db, 1),
        "stereo": station.stereo,
        "difference_db": None if difference is None else round(difference, 1),
        "recommended_shift_hz": round(choice.shift)
        if choice and choice.station is station
        else None,
    }


def _record_of_broadcast(broadcast: "Broadcast", is_absolute: bool) -> dict[str, Any]:
    """It has a station's keys too, for programs that expect those in each record."""
    return {
        "frequency_hz" if is_absolute else "offset_hz": round(broadcast.centre_hz),
        **dict.fromkeys(
            ("level_dbfs", "snr_db", "stereo", "difference_db", "recommended_shift_hz")
        ),
        "standard": broadcast.standard,
        "mer_db": round(broadcast.mer_db, 1),
        "rebuildable": broadcast.rebuilt_share > 0,
    }


def _row_of_broadcast(broadcast: "Broadcast") -> tuple[str, ...]:
    verdict = "yes" if broadcast.rebuilt_share else "no"
    return f"{broadcast.centre_hz / 1e6:.3f}", broadcast.title, f"{broadcast.mer_db:.1f}", verdict


def _row(station: "Station") -> tuple[str, ...]:
    unmeasured = "in noise" if station.stereo else "-"
    return (
        f"{station.frequency / 1e6:.3f}",
        f"{station.level_dbfs:.1f}",
        f"{station.snr_db:.1f}",
        "stereo" if station.stereo else "mono",
        unmeasured if station.difference_db is None else f"{station.difference_db:.1f}",
    )


def _advice(found: "Survey", choice: "Recommendation | None", is_absolute: bool) -> str:
    if found.broadcasts and not found.stations:
        best = max(found.broadcasts, key=lambda each: each.mer_db)
        where = "--freq " if is_absolute else "--set offset="
        centre = format_number(round(best.centre_hz, -3))
        return f"For a tag on {best.title}: {where}{centre} --set carrier={best.standard}"
    if not found.stations:
        return "No station stands out; check the antenna, the gain and the frequency."
    if choice is None:
        return "No other channel is in view to recommend; that takes 1.5 MS/s or more."
    station = choice.station.frequency
    where = "--freq " if is_absolute else "--set offset="
    advice = (
        f"Recommended: {where}{format_number(station)} --set shift={format_number(choice.shift)}, "
        f"which puts the tag at {format_number(station + choice.shift, 'Hz')}, "
        f"{choice.channel_db:.1f} dB over the noise floor"
    )
    return advice + ("." if choice.is_quiet else "; no channel is really quiet.")


def _chart(found: "Survey", choice: "Recommendation | None") -> list[str]:
    """The spectrum over its floor, with S under the recommended station and T under the tag."""
    band = found.band
    columns = np.array_split(band.density / band.floor, min(CHART_COLUMNS, len(band.density)))
    levels = 10 * np.log10([max(1, column.mean()) for column in columns])
    eighths = np.round(levels / max(levels.max(), 10) * 8 * CHART_ROWS).astype(int)
    lines = [
        "".join(BLOCKS[height] for height in np.clip(eighths - 8 * row, 0, 8)).rstrip()
        for row in reversed(range(CHART_ROWS))
    ]
    low, high = band.frequencies[[0, -1]]
    axis = ["-"] * len(columns)
    if choice:
        for mark, shift in (("S", 0), ("T", choice.shift)):
            share = (choice.station.frequency + shift - low) / (high - low)
            axis[min(len(axis) - 1, int(share * len(axis)))] = mark
    start, end = f"{low / 1e6:.1f}", f"{high / 1e6:.1f} MHz"
    return [*lines, "".join(axis), start + end.rjust(len(axis) - len(start))]
