# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of an analysis: the spectrum, the bursts in time, and one frame with its bits."""

from pathlib import Path
from typing import Any

import numpy as np

from ..measure.figures import BLUE, GREEN, GREY, ORANGE, figure_for, plain
from .carrier import BIN_HZ, Carrier, spectrum_of
from .tag import Tag
from .tags import Analysis

COLOURS = (ORANGE, GREEN, BLUE)
LEAST_POINTS, MOST_CHIPS, MOST_LABELS = 100, 300, 150
MOST_PACKETS, MOST_PARTED_PACKETS = 4096, 100


def plot_analysis(analysis: Analysis, path: Path) -> None:
    with figure_for(path, height=6, width=7.2) as figure:
        spectrum, bursts, frame = figure.subplots(3, height_ratios=(3, 1.3, 2.2))
        _spectrum(spectrum, analysis)
        _bursts(bursts, analysis)
        _frame(frame, next((tag for tag in analysis.tags if tag.signal), None))


def _name(number: int, tag: Tag) -> str:
    return f"tag {number + 1}" if tag.draft else plain(tag.profile.name)


def _bands(tag: Tag, carrier: Carrier) -> list[tuple[float, float]]:
    """The lowest frequency and the width of each, from the carrier."""
    rate, sides = tag.chip_rate or 0, (1,) if carrier.kind == "none" else (1, -1)
    around_tones = [(side * tone - rate / 2, rate) for tone in tag.tones for side in sides]
    return around_tones or [(-rate, 2 * rate)]


def _spectrum(axes: Any, analysis: Analysis) -> None:
    capture, carrier = analysis.capture, analysis.carrier
    bands = [_bands(tag, carrier) for tag in analysis.tags]
    reach = max((low + 2 * width for own in bands for low, width in own), default=np.inf)
    reach = np.inf if carrier.kind == "none" else max(1.3 * reach, 150e3 * (carrier.kind == "fm"))
    hertz, power = spectrum_of(capture.samples, capture.rate, min(BIN_HZ, reach / LEAST_POINTS))
    reach = max(reach, 20 * (hertz[1] - hertz[0]))
    shown = (np.abs(hertz - carrier.offset) < reach) & (capture.is_iq | (hertz >= 0))
    kilohertz = hertz[shown] / 1e3
    axes.plot(kilohertz, 10 * np.log10(power[shown]), color=GREY, lw=0.6)
    if carrier.kind in ("steady", "fm"):
        axes.axvline(carrier.offset / 1e3, color=BLUE, ls=":", label=f"{carrier.kind} carrier")
    for number, (tag, own) in enumerate(zip(analysis.tags, bands, strict=True)):
        spans = [((carrier.offset + low) / 1e3, width / 1e3) for low, width in own]
        _shade(axes, spans, COLOURS[number % 3], _name(number, tag))
    axes.set(title="Spectrum", xlabel="from the centre, kHz", ylabel="dBFS")
    axes.set_xlim(kilohertz[[0, -1]])
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper right")


def _shade(axes: Any, spans: list[tuple[float, float]], colour: str, label: str) -> None:
    height = axes.get_xaxis_transform()
    axes.broken_barh(spans, (0, 1), transform=height, color=colour, alpha=0.2, lw=0, label=label)


def _bursts(axes: Any, analysis: Analysis) -> None:
    tags = analysis.tags
    for number, tag in enumerate(tags):
        colour = COLOURS[number % 3]
        spans = [(packet["time"], packet["duration"]) for packet in tag.packets[:MOST_PACKETS]]
        # A brief packet needs its outline to be seen, and those that touch need a gap.
        is_dense = sum(length for _, length in spans) > analysis.capture.seconds / 2
        edge = "white" if is_dense and len(spans) < MOST_PARTED_PACKETS else colour
        axes.broken_barh(spans, (-number - 0.3, 0.6), facecolor=colour, edgecolor=edge, lw=0.5)
    axes.set_yticks(-np.arange(len(tags)), [_name(*each) for each in enumerate(tags)])
    axes.set(title="Packets", xlabel="time, s", xlim=(0, analysis.capture.seconds))
    axes.set_ylim(0.5 - max(1, len(tags)), 0.5)


def _frame(axes: Any, tag: Tag | None) -> None:
    axes.set(title="One frame, from its sync word", xlabel="time, ms", yticks=[], ylim=(-2.6, 2.7))
    if not (tag and tag.signal):
        axes.text(0.5, 0.5, "no chips to show", ha="center", transform=axes.transAxes)
        return
    keying, settings = tag.signal.keying, tag.profile.settings
    coded = settings.coded(tag.profile.frame)  # type: ignore[attr-defined]
    middles = [each["time"] + each["duration"] / 2 for each in tag.packets]
    packet = tag.packets[np.argmin([np.abs(keying.times - middle).min() for middle in middles])]
    bits = [*coded.frame.air_sync, *coded.frame.air_bits(packet["payload"])]
    times, chip = keying.times * 1e3, 1e3 / keying.rate  # in ms, as are all from here on
    start = packet["time"] * 1e3 + coded.preamble_chips * chip
    bit = (packet["duration"] * 1e3 - coded.preamble_chips * chip) / len(bits)
    bits = bits[: min(MOST_LABELS, int(MOST_CHIPS * chip / bit))]
    shown = (times > start - 4 * chip) & (times < start + len(bits) * bit)
    sign = -1 if tag.draft and tag.draft.structure.is_inverted else 1
    axes.step(times[shown], sign * keying.chips[shown], where="mid", color=GREY, lw=0.7)
    if sync_bits := min(len(bits), len(coded.frame.air_sync)):
        _shade(axes, [(start, sync_bits * bit)], ORANGE, "sync word")
        axes.legend(loc="lower right")
    for index, value in enumerate(bits):
        axes.text(start + (index + 0.5) * bit, 2.1, str(value), ha="center", fontsize=5)
