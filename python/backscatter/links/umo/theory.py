# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rate with the carrier known, and projected out of two antennas."""

import cmath
import math

from ..interface import Profile, settings_of
from ..theory import Channel, Diode, Theory, line_code_errors
from .settings import UmoSettings

ALLOWANCE_DB = 0
NEEDED_SNR_DB, HIGHEST_SNR_DB = 5, 11
THERMAL_MV = 26  # kT/q, the slope of a diode's logarithm


def theory(profile: Profile) -> Theory:
    settings = settings_of(profile, UmoSettings)

    def bit_error_rate(channel: Channel) -> float:
        # The part of the tag that does not look like the carrier, summed over both antennas.
        apart = abs(channel.tag) ** 2 * (1 - math.cos(channel.tag_turn))
        energy = apart * channel.carrier_to_noise / settings.bit_rate
        return line_code_errors(settings.line_code, math.sqrt(energy / 2))

    return Theory(
        "ideal projection",
        bit_error_rate,
        ALLOWANCE_DB,
        swing_mv=_divider_swing,
        needed_snr_db=lambda _: NEEDED_SNR_DB,
        highest_snr_db=HIGHEST_SNR_DB,
    )


def _divider_swing(channel: Channel, diode: Diode) -> float:
    """Parks 2014 divides the envelopes by subtracting their logarithms. It states no gain."""
    first, second = (
        THERMAL_MV * math.log1p(diode(abs(1 + channel.tag * cmath.rect(1, turn))) / THERMAL_MV)
        for turn in (0, channel.tag_turn)
    )
    return abs(first - second)
