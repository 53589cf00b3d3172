# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rate of a tone that is keyed on and off, detected without its phase."""

import math

from ..broadcasts import as_rebuilt
from ..interface import Profile, settings_of
from ..theory import Channel, Theory, q_function
from .settings import UcodeSettings

ALLOWANCE_DB = -3.5
NEEDED_SNR_DB, HIGHEST_SNR_DB = 11, 22


def theory(profile: Profile) -> Theory:
    settings = settings_of(profile, UcodeSettings)

    def bit_error_rate(channel: Channel) -> float:
        channel = as_rebuilt(channel, settings.carrier)
        off, on, noise = channel.powers(channel.sample_rate)
        samples = channel.sample_rate * settings.chips_per_bit / settings.chip_rate
        power = (off + on) / 2
        variance = (power + noise) ** 2 if channel.carrier_is_wide else noise * (noise + 2 * power)
        snr = samples * ((on - off) / math.pi) ** 2 / variance
        return min(0.5, (math.exp(-snr / 4) + q_function(math.sqrt(snr / 2))) / 2)

    return Theory(
        "noncoherent on-off keying",
        bit_error_rate,
        ALLOWANCE_DB,
        chip_allowance_db=-ALLOWANCE_DB,  # the theory is a tag's
        needed_snr_db=lambda _: NEEDED_SNR_DB,
        highest_snr_db=HIGHEST_SNR_DB,
    )
