# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of an analysis: the spectrum, the bursts in time, and one frame with its bits."""

from pathlib import Path
from typing import Any

import numpy as np

from ..measure.figures import BLUE, GREEN, GREY, ORANGE, figure_for, plain
from .carrier import BIN_HZ, Spectrum
from .tag import Tag
from .tags import Analysis

COLOURS = (ORANGE, GREEN, BLUE)
LEAST_POINTS, MOST_POINTS, MOST_CHIPS, MOST_LABELS = 100, 4096, 300, 150
MOST_PARTED_PACKETS = 100


def plot_analysis(analysis: Analysis, path: Path) -> None:
    with figure_for(path, height=6, width=7.2) as figure:
        spectrum, bursts, frame = figure.subplots(3, height_ratios=(3, 1.3, 2.2))
        _spectrum(spectrum, analysis)
        _bursts(bursts, analysis)
        _frame(frame, next((tag for tag in analysis.tags if tag.signal), None))


def _name(number: int, tag: Tag) -> str:
    return f"tag {number + 1}" if tag.draft else plain(tag.profile.name)


def _spectrum(axes: Any, analysis: Analysis) -> None:
    capture, carrier = analysis.capture, analysis.carrier
    marks = []
    for number, tag in enumerate(analysis.tags):
        tones, rate = getattr(tag.profile.settings, "tones", ()), tag.chip_rate or 0
        centres = [
            side * tone for tone in tones for side in ((1,) if carrier.kind == "none" else (1, -1))
        ] or [0]
        marks += [
            (number, carrier.offset + centre, rate / 2 if tones else rate) for centre in centres
        ]
    reach = max(
        (abs(centre - carrier.offset) + 3 * half for _, centre, half in marks), default=np.inf
    )
    reach = np.inf if carrier.kind == "none" else max(1.3 * reach, 150e3 * (carrier.kind == "fm"))
    spectrum = Spectrum.of(capture.samples, capture.rate, min(BIN_HZ, reach / LEAST_POINTS))
    hertz, power = spectrum.hertz, spectrum.power
    reach = max(reach, 20 * (hertz[1] - hertz[0]))
    shown = (np.abs(hertz - carrier.offset) < reach) & (analysis.capture.is_iq | (hertz >= 0))
    starts = np.arange(0, shown.sum(), -(-shown.sum() // MOST_POINTS))
    kilohertz = hertz[shown][starts] / 1e3
    axes.plot(
        kilohertz, 10 * np.log10(np.maximum.reduceat(power[shown], starts)), color=GREY, lw=0.6
    )
    if carrier.kind in ("steady", "fm"):
        axes.axvline(carrier.offset / 1e3, color=BLUE, ls=":", label=f"{carrier.kind} carrier")
    for index, (number, centre, half) in enumerate(marks):
        label = (
            _name(number, analysis.tags[number])
            if index == 0 or marks[index - 1][0] != number
            else None
        )
        axes.axvspan(
            (centre - half) / 1e3,
            (centre + half) / 1e3,
            color=COLOURS[number % 3],
            alpha=0.2,
            lw=0,
            label=label,
        )
    axes.set(
        xlabel="from the centre, kHz", ylabel="dBFS", title="Spectrum", xlim=kilohertz[[0, -1]]
    )
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right")


def _bursts(axes: Any, analysis: Analysis) -> None:
    tags = analysis.tags
    for number, tag in enumerate(tags):
        colour = COLOURS[number % 3]
        spans = [(packet["time"], packet["duration"]) for packet in tag.packets[:MOST_POINTS]]
        # A brief packet needs its outline to be seen, and those that touch need a gap.
        is_dense = sum(length for _, length in spans) > analysis.capture.seconds / 2
        edge = "white" if is_dense and len(spans) < MOST_PARTED_PACKETS else colour
        axes.broken_barh(spans, (-number - 0.3, 0.6), facecolor=colour, edgecolor=edge, lw=0.5)
    axes.set_yticks(-np.arange(len(tags)), [_name(*each) for each in enumerate(tags)])
    axes.set(
        xlabel="time, s",
        title="Packets",
        xlim=(0, analysis.capture.seconds),
        ylim=(0.5 - max(1, len(tags)), 0.5),
    )


def _frame(axes: Any, tag: Tag | None) -> None:
    axes.set(title="One frame, from its sync word", xlabel="time, ms", yticks=[])
    if not (tag and tag.signal):
        axes.text(0.5, 0.5, "no chips to show", ha="center", transform=axes.transAxes)
        return
    keying, settings = tag.signal.keying, tag.profile.settings
    coded = settings.coded(tag.profile.frame)  # type: ignore[attr-defined]
    packet = min(
        tag.packets,
        key=lambda each: np.abs(keying.times - each["time"] - each["duration"] / 2).min(),
    )
    bits = [*coded.frame.air_sync, *coded.frame.air_bits(packet["payload"])]
    preamble = coded.preamble_chips / keying.rate
    start, bit_seconds = packet["time"] + preamble, (packet["duration"] - preamble) / len(bits)
    seconds = min(len(bits) * bit_seconds, MOST_CHIPS / keying.rate, MOST_LABELS * bit_seconds)
    shown = (keying.times > start - 4 / keying.rate) & (keying.times < start + seconds)
    sign = -1 if tag.draft and tag.draft.structure.is_inverted else 1
    axes.step(
        keying.times[shown] * 1e3, sign * keying.chips[shown], where="mid", color=GREY, lw=0.7
    )
    sync_end = start + len(coded.frame.air_sync) * bit_seconds
    if sync_end > start:
        axes.axvspan(
            start * 1e3,
            min(sync_end, start + seconds) * 1e3,
            color=ORANGE,
            alpha=0.2,
            lw=0,
            label="sync word",
        )
        axes.legend(loc="lower right")
    for index, bit in enumerate(bits[: int(seconds / bit_seconds + 0.01)]):
        axes.text(
            (start + (index + 0.5) * bit_seconds) * 1e3, 2.1, str(bit), ha="center", fontsize=5
        )
    axes.set_ylim(-2.6, 2.7)
