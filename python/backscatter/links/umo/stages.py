# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's stages: two antennas to soft chips, and those to packets."""

import math

from ... import _native
from ..chip_stages import ChipStages, chip_deframer
from ..envelope import carrier_bands
from ..interface import settings_of
from ..legend import Legend
from ..reception import Reception
from ..stages import Results
from .settings import SAMPLES_PER_CHIP, UmoSettings

MOSTLY = 0.9


class UmoStages(ChipStages):
    """`paper` gives the log of the envelopes' ratio. `best` cancels the carrier coherently."""

    def demodulator(self, reception: Reception) -> _native.converter_design:
        settings = settings_of(reception.profile, UmoSettings)
        rate = settings.usable_rate(reception.sample_rate)
        return _native.umo_detector(rate, settings.chip_rate, reception.is_best)

    def deframer(self, reception: Reception) -> _native.deframer_design:
        profile = reception.profile
        bands = carrier_bands(settings_of(profile, UmoSettings).carrier, 0, math.inf)
        legend = Legend(profile.name, "difference between the antennas", bands)
        return chip_deframer(reception, SAMPLES_PER_CHIP, legend)

    def describe(self, results: Results) -> str:
        found = results.findings
        share = found["coherent"] / found["samples"] if found.get("samples") else 1
        if not results.reception.is_best or share > MOSTLY:
            return ""
        return (
            f"The two inputs were not coherent {1 - share:.0%} of the time, so only their "
            "envelopes were compared then"
        )
