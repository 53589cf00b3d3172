# SPDX-License-Identifier: GPL-3.0-or-later
"""The tag: payloads to a switch waveform."""

from typing import Any

from ..frame_tag import FreeTag, switch_source
from ..interface import Profile, settings_of
from ..schedule import Schedule
from .settings import UcodeSettings

GAP_BITS = 5


class ucode_tag(FreeTag):
    """One tag at `chip_rate`, as a switch waveform from 0 to 1. See __init__ for the arguments."""

    def _typical_clock_error(self, profile: Profile) -> float:
        settings = settings_of(profile, UcodeSettings)
        return min(settings.clock_tolerance, 1 / settings.chips_per_bit) / 3

    def _blocks(self, profile: Profile, sample_rate: float, schedule: Schedule) -> list[Any]:
        settings, frame = settings_of(profile, UcodeSettings), profile.frame
        codes = ([0] * settings.chips_per_bit, [1, 0] * (settings.chips_per_bit // 2))

        def chips(payload: bytes) -> list[int]:
            return [chip for bit in frame.on_air(payload) for chip in codes[bit]]

        bursts = schedule.bursts(chips, settings.chip_rate, GAP_BITS * settings.chips_per_bit)
        return [switch_source(settings.usable_rate(sample_rate), bursts)]
