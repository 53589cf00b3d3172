# SPDX-License-Identifier: GPL-3.0-or-later
"""Tuning a radio beside the carrier, for tags whose sidebands are too far out to fit around it."""

from collections.abc import Sequence
from dataclasses import replace

from ..links.interface import Profile
from ..settings import checked
from ..sources.radios.radio_source import default_rate
from ..values import FREQUENCY, SAMPLE_RATE, format_number
from .inputs import InputOptions
from .report import Report


def centred_for(
    profiles: Sequence[Profile], name: str, given: InputOptions, report: Report
) -> tuple[list[Profile], InputOptions]:
    """The options that the radio gets, and the profiles with the carrier's offset from there."""
    shifters = [each.link.radio_shift for each in profiles if each.link.radio_shift]
    if given.freq is None or name.startswith("zmq") or len(shifters) < len(profiles):
        return list(profiles), given
    usual = max(each.link.surroundings(each).radio_rate for each in profiles)
    rate = checked("sample rate", SAMPLE_RATE, given.rate or default_rate(name, usual))
    shifts = [shifter(each, rate) for shifter, each in zip(shifters, profiles, strict=True)]
    shift = round((min(shifts) + max(shifts)) / 2)
    if not shift:
        return list(profiles), given
    centre = checked("frequency", FREQUENCY, given.freq) + shift
    moved = [each.changed({"offset": vars(each.settings)["offset"] - shift}) for each in profiles]
    report.say(
        f"Both sidebands do not fit, so the radio is tuned to {format_number(centre, 'Hz')}; "
        f"to decode a recording of this, add --set offset={vars(moved[0].settings)['offset']:.10g}"
    )
    return moved, replace(given, freq=f"{centre:.15g}", rate=f"{rate:.15g}", no_offset_tuning=True)
