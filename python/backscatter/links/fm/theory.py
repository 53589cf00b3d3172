# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rate if every symbol were orthogonal to the others, from both sidebands."""

from ..interface import Profile, settings_of
from ..theory import SIDEBAND_SHARE, Channel, Theory, noncoherent_errors
from .settings import FmSettings

# By bit rate. Matching needs none, but stereo is read behind a discriminator.
STEREO_ALLOWANCE_DB = {100: 17, 1600: 16, 3200: 15}


def theory(profile: Profile) -> Theory:
    settings = settings_of(profile, FmSettings)
    tones = settings.tones

    def bit_error_rate(channel: Channel) -> float:
        density = 2 * SIDEBAND_SHARE * abs(channel.tag) ** 2 * channel.carrier_to_noise
        return noncoherent_errors(density / tones.symbol_rate, tones.groups * tones.bits_per_group)

    allowance = STEREO_ALLOWANCE_DB[settings.bit_rate] if settings.mode == "stereo" else 0
    return Theory("orthogonal symbols, sent once", bit_error_rate, allowance)
