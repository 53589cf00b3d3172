# SPDX-License-Identifier: GPL-3.0-or-later
"""A campaign as a figure: measured points with their intervals, and simulated curves."""

import textwrap
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.transforms import offset_copy

from ...errors import InputError, printable
from ...values import count
from ..figures import GREY, figure_for, plain
from ..sweep.plot import LABELS, LOOKS, OTHER_LOOKS, RATE_LABELS, scale_places
from ..sweep.rows import Row
from .runs import Campaign

SERIES_LOOKS = (*LOOKS.values(), *OTHER_LOOKS)
SIMULATED_LINES = ("--", ":", "-.")
LEVEL_LABELS = {"snr_db": "SNR (dB)", "level_dbm": "Level (dBm)"}
LONGEST_LABEL, CROWDED_LETTERS = 50, 40
PANEL_INCHES, TEXT_LINE_INCHES = 1.5, 0.16
DODGE_POINTS = 2.5  # between the series, so that their intervals do not hide each other


def check_series(campaign: Campaign, detectors: int) -> None:
    series = len({run.pool[1:] for run in campaign.runs}) * detectors
    if series > len(SERIES_LOOKS):
        raise InputError(
            f"--plot can tell {len(SERIES_LOOKS)} series apart, and this would have {series}; "
            "name fewer columns with --by, the one for the axis first"
        )


def plot_campaign(
    name: str,
    headings: Mapping[str, str],
    rows: Sequence[Row],
    simulated: Sequence[Row],
    path: Path,
) -> None:
    """The first of `headings` runs along the axis. The others, and the detector, make series."""
    key, *others = [*headings] or [""]
    panels = ["per", *(each for each in ("ber", *LEVEL_LABELS) if _has(rows, each))]
    values = list(dict.fromkeys(row.get(key, "all") for row in rows))
    words = [_text(each) for each in values if isinstance(each, str)]
    measured, curves = _series(rows, others), _series(simulated, others)

    def place(row: Row) -> float:
        return float(values.index(row.get(key, "all")) if words else row[key])

    height = PANEL_INCHES * len(panels) + TEXT_LINE_INCHES * (len(measured) + len(curves) + 5)
    with figure_for(path, height) as figure:
        stack = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
        if "ber" in panels:
            ends = [row[end] for row in (*rows, *simulated) for end in ("ber", "ber_high")]
            stack[1].set(yscale="log", ylim=(min(filter(None, ends)) / 10, 1))
        for panel, axes in zip(panels, stack, strict=True):
            for at, (label, own) in enumerate(measured.items()):
                dodge = DODGE_POINTS * (at - (len(measured) - 1) / 2)
                _draw_points(axes, own, place, panel, SERIES_LOOKS[at], dodge, f"recorded, {label}")
            colours = {label: look[0] for label, look in zip(measured, SERIES_LOOKS, strict=False)}
            for at, (label, own) in enumerate(curves.items() if panel in RATE_LABELS else ()):
                line = "--" if label in colours else SIMULATED_LINES[at % len(SIMULATED_LINES)]
                look = colours.get(label, GREY), line
                _draw_curve(axes, own, place, panel, look, f"simulated, {label}")
            axes.set_ylabel({**RATE_LABELS, **LEVEL_LABELS}[panel])
        stack[0].set_ylim(-0.04, 1.04)
        _mark_places(stack[-1], sorted(set(map(place, rows))), words)
        # Only a simulation says that the column is in the setting's unit.
        stack[-1].set_xlabel((simulated and LABELS.get(key)) or _text(headings.get(key, "")))
        stack[0].legend(loc="lower center", bbox_to_anchor=(0.5, 1))
        figure.suptitle(f"{_text(name)}\n{_meaning_of_bars(rows)}", size=8)


def _draw_points(
    axes: Any,
    rows: Sequence[Row],
    place: Callable[[Row], float],
    panel: str,
    look: tuple[str, str],
    dodge: float,
    label: str,
) -> None:
    """A bit error rate of 0 has no place on its axis, so it is a triangle at the foot."""
    (colour, marker), places, value = look, np.array([*map(place, rows)]), _column(rows, panel)
    axes.update_datalim([(each, 0) for each in places], updatey=False)
    style = {
        "color": colour,
        "transform": offset_copy(axes.transData, axes.figure, dodge, 0, "points"),
    }
    if panel in RATE_LABELS:
        low, high = _column(rows, f"{panel}_low"), _column(rows, f"{panel}_high")
        for each, *ends in zip(places, np.maximum(low, 1e-30), high, strict=True):
            axes.plot([each, each], ends, linewidth=0.6, **style)
    else:
        axes.update_datalim([(places[0], each) for each in value[np.isfinite(value)]])
    if panel == "ber":
        foot = 1.5 * axes.get_ylim()[0]
        axes.plot(places, np.where(value == 0, foot, np.nan), "v", fillstyle="none", **style)
        value = np.where(value > 0, value, np.nan)
    axes.plot(places, value, linestyle="none", marker=marker, label=label, **style)


def _draw_curve(
    axes: Any,
    rows: Sequence[Row],
    place: Callable[[Row], float],
    panel: str,
    look: tuple[str, str],
    label: str,
) -> None:
    rows, (colour, line) = sorted(rows, key=place), look
    places, value = [*map(place, rows)], _column(rows, panel)
    shown = np.where(value > 0, value, np.nan) if panel == "ber" else value
    axes.plot(places, shown, line, color=colour, marker=".", label=label)
    low, high = _column(rows, f"{panel}_low"), _column(rows, f"{panel}_high")
    axes.fill_between(places, np.maximum(low, 1e-30), high, color=colour, alpha=0.12, linewidth=0)


def _mark_places(axes: Any, places: Sequence[float], words: Sequence[str]) -> None:
    if not words:
        scale_places(axes, places)
        return
    is_crowded = len(words) * max(map(len, words)) > CROWDED_LETTERS
    short = [word if len(word) < 24 else f"{word[:20]}..." for word in words]
    axes.set_xticks(places, short, rotation=90 * is_crowded)
    axes.set_xlim(-0.5, len(words) - 0.5)


def _series(rows: Sequence[Row], columns: Sequence[str]) -> dict[str, list[Row]]:
    """By label."""
    grouped: dict[tuple[str, ...], list[Row]] = {}
    for row in rows:
        parts = (f"{key} {row[key]}" for key in columns if key in row)
        grouped.setdefault((row["detector"], *parts), []).append(row)
    return {_text(", ".join(parts)): own for parts, own in grouped.items()}


def _meaning_of_bars(rows: Sequence[Row]) -> str:
    least, most = (extreme(row["recordings"] for row in rows) for extreme in (min, max))
    each = count(most, "recording") if least == most else f"{least} to {most} recordings"
    return f"{each} a point, with 95% intervals"


def _column(rows: Sequence[Row], key: str) -> Any:
    return np.array([row[key] for row in rows], float)


def _has(rows: Sequence[Row], key: str) -> bool:
    return any(row[key] is not None for row in rows)


def _text(text: str) -> str:
    return plain("\n".join(textwrap.wrap(printable(text), LONGEST_LABEL, max_lines=3)))
