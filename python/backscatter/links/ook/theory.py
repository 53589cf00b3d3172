# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rate of an envelope detector."""

import math
from dataclasses import replace

from ..broadcasts import as_rebuilt
from ..envelope import WIDE_CARRIERS
from ..interface import Profile, settings_of
from ..theory import Channel, Theory, line_code_errors
from .settings import OokSettings

# On TV with a CRC; and for the detector `analog`.
CHECKED_TV_ALLOWANCE_DB, ANALOG_ALLOWANCE_DB = -2.5, 4
NEEDED_SNR_DB = 7
HIGHEST_SNR_ON_FM_DB, HIGHEST_SNR_DB = 14, 21
# From the real station in docs/performance.md, of whose ripple this much is left.
REAL_STATION_DB_HZ = 77


def theory(profile: Profile) -> Theory:
    settings = settings_of(profile, OokSettings)

    is_steady = settings.carrier == "steady"

    def bit_error_rate(channel: Channel) -> float:
        if is_steady:  # which is read in any phase
            channel = replace(channel, tag=math.copysign(abs(channel.tag), channel.tag.real))
        channel = as_rebuilt(channel, settings.carrier)
        off, on, noise = channel.powers(channel.sample_rate)
        samples = channel.sample_rate / settings.bit_rate
        if channel.carrier_is_wide:
            variance = samples * ((off + noise) ** 2 + (on + noise) ** 2) / 2
        else:  # Daskalakis 2017, equation 22
            variance = samples * noise * (off + on + 2 * noise)
        return line_code_errors(
            settings.line_code, samples * abs(on - off) / 2 / math.sqrt(variance)
        )

    # The Eb/N0 that PAM needs beyond two levels, for the same distance between neighbours.
    code = settings.code
    pam_db = 10 * math.log10(code.mean_power * (code.symbols - 1) ** 2 / code.bits_per_chip)
    is_fm = settings.simulated_carrier == "fm"
    is_papers = settings.simulated_carrier in ("fm", "steady") and settings.line_code.startswith(
        "fm0"
    )
    name = "Daskalakis, eq. 18" if is_papers else "ideal detector"
    is_checked_tv = settings.carrier in WIDE_CARRIERS and profile.frame.has_crc
    allowance = CHECKED_TV_ALLOWANCE_DB if is_checked_tv else 0
    return Theory(
        name,
        bit_error_rate,
        allowance,
        REAL_STATION_DB_HZ if is_fm else math.inf,
        offset_hz=settings.bit_rate / 2 * is_steady,
        is_coherent=True,
        chip_allowance_db=ANALOG_ALLOWANCE_DB - allowance,
        needed_snr_db=lambda _: NEEDED_SNR_DB + pam_db + allowance,
        highest_snr_db=HIGHEST_SNR_ON_FM_DB if is_fm else HIGHEST_SNR_DB,
        is_near_field=settings.near_field,
        suits_comparator=code.is_binary,
    )
