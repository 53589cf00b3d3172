# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rate if every symbol were orthogonal to the others, from both sidebands."""

from ...framing.packet import Packet
from ..interface import Profile, settings_of
from ..theory import SIDEBAND_SHARE, Channel, Theory, noncoherent_errors
from .settings import FmSettings

# By bit rate. Matching needs none, but stereo is read behind a discriminator.
STEREO_ALLOWANCE_DB = {100: 17, 1600: 16, 3200: 15}
ONE_SIDEBAND_DB, NEEDED_SNR_DB = 3, 12
# Up to its threshold, a discriminator's snr_db rises faster than the level. Beyond that, it shows
# the programme more than the noise.
DISCRIMINATOR_SLOPES = {100: 1.75, 1600: 1.15, 3200: 1.45}  # by bit rate, from simulations
THRESHOLD_SNR_DB = 28
MATCHING_RESERVE_DB = 14  # left when the discriminator only just reads a tag
HIGHEST_STEREO_SNR_DB = 35


def theory(profile: Profile) -> Theory:
    settings = settings_of(profile, FmSettings)
    tones = settings.tones

    def bit_error_rate(channel: Channel) -> float:
        density = 2 * SIDEBAND_SHARE * abs(channel.tag) ** 2 * channel.carrier_to_noise
        return noncoherent_errors(density / tones.symbol_rate, tones.groups * tones.bits_per_group)

    is_stereo = settings.mode == "stereo"
    allowance = STEREO_ALLOWANCE_DB[settings.bit_rate] * is_stereo
    matching_gain = STEREO_ALLOWANCE_DB[settings.bit_rate] - allowance

    def needed_snr_db(packet: Packet) -> float:
        """A strong tag is read behind a discriminator, and would be matched further away."""
        if is_stereo or packet["matched"]:
            return NEEDED_SNR_DB
        snr = float(packet["snr_db"])
        slope = DISCRIMINATOR_SLOPES[settings.bit_rate]
        margin = (min(snr, THRESHOLD_SNR_DB) - NEEDED_SNR_DB) / slope
        return snr - margin - MATCHING_RESERVE_DB * (packet["station_dbfs"] is not None)

    return Theory(
        "orthogonal symbols, sent once",
        bit_error_rate,
        allowance,
        offset_hz=abs(settings.shift),
        chip_allowance_db=matching_gain + ONE_SIDEBAND_DB,
        needed_snr_db=needed_snr_db,
        highest_snr_db=HIGHEST_STEREO_SNR_DB if is_stereo else THRESHOLD_SNR_DB,
    )
