# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rate if every symbol were orthogonal to the others, from both sidebands."""

from ..interface import Profile, settings_of
from ..theory import SIDEBAND_SHARE, Channel, Theory, noncoherent_errors
from .settings import FmSettings

# By bit rate.
ALLOWANCE_DB = {100: 10, 1600: 13, 3200: 12}
STEREO_ALLOWANCE_DB = {100: 16, 1600: 15, 3200: 14}


def theory(profile: Profile) -> Theory:
    settings = settings_of(profile, FmSettings)
    tones = settings.tones

    def bit_error_rate(channel: Channel) -> float:
        density = 2 * SIDEBAND_SHARE * abs(channel.tag) ** 2 * channel.carrier_to_noise
        return noncoherent_errors(density / tones.symbol_rate, tones.groups * tones.bits_per_group)

    allowances = STEREO_ALLOWANCE_DB if settings.mode == "stereo" else ALLOWANCE_DB
    return Theory("orthogonal symbols, sent once", bit_error_rate, allowances[settings.bit_rate])
