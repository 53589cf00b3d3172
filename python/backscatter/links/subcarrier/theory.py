# SPDX-License-Identifier: GPL-3.0-or-later
"""The error rates of ideal detectors that add both first sidebands."""

import math
from collections.abc import Sequence
from statistics import harmonic_mean

from ..broadcasts import STANDARDS, as_rebuilt
from ..interface import Profile
from ..theory import SIDEBAND_SHARE, Channel, Theory, line_code_errors, noncoherent_errors
from .sensors import LEVELS
from .settings import checked_settings

NAMES = {
    "fsk": "noncoherent FSK",
    "ook": "noncoherent OOK",
    "bpsk": "coherent BPSK",
    "analog": "a frequency's Cramér-Rao bound",
}
# A CRC picks among the likeliest readings, and without one the doubtful frames are held back.
CHECKED_ALLOWANCE_DB, UNCHECKED_ALLOWANCE_DB = -1.5, 1
IDEAL_SNR_DB = {"fsk": 11, "ook": 14, "bpsk": 7, "analog": 18.5}  # where 90% are read
IDEAL_M_FSK_SNR_DB = {4: 8.4, 8: 7.4, 16: 6.5}
HIGHEST_SNR_DB = 16  # beyond it, the chips' edges count as noise
HIGHEST_M_FSK_SNR_DB = 12  # and so does what close tones leak into each other
# For a sensor's line to stand out of the noise in its band.
LEAST_SENSOR_ENERGY = 70


def theory(profile: Profile) -> Theory:
    settings = checked_settings(profile)
    sides = 1 if settings.carrier == "none" else 2
    code = settings.code

    def bit_error_rate(channel: Channel) -> float:
        if settings.carrier in STANDARDS:
            channel = as_rebuilt(channel, settings.carrier)
        density = sides * SIDEBAND_SHARE * abs(channel.tag) ** 2 * channel.carrier_to_noise
        if channel.carrier_is_wide:  # the copy lies on the carrier, which is then the noise
            noise = 1 + channel.sample_rate / channel.carrier_to_noise
            density = 4 * SIDEBAND_SHARE * (channel.tag.real / noise) ** 2 * channel.sample_rate
        if settings.is_analog:
            step = 2 * settings.deviation / LEVELS
            return _level_errors(density * settings.interval, step * settings.interval)
        if settings.modulation == "bpsk":
            return line_code_errors(settings.line_code, math.sqrt(2 * density / settings.bit_rate))
        energy = density / settings.chip_rate / (2 if settings.modulation == "ook" else 1)
        if settings.is_m_fsk:
            return _m_fsk_errors(energy, code.symbols)
        if code.chips_per_bit == 1:
            return noncoherent_errors(energy)
        # Each chip's amplitude is taken without its phase, and the code adds those up.
        distance = energy / math.sqrt(energy + 1) * math.sqrt(code.chips_per_bit)
        return line_code_errors(settings.line_code, distance)

    name, ideal_snr_db = NAMES[settings.modulation], IDEAL_SNR_DB[settings.modulation]
    highest_snr_db = math.inf if settings.is_analog else HIGHEST_SNR_DB
    if settings.is_m_fsk:
        highest_snr_db = HIGHEST_M_FSK_SNR_DB
        name, ideal_snr_db = f"noncoherent {code.symbols}-FSK", IDEAL_M_FSK_SNR_DB[code.symbols]
    name += ", both sidebands" if sides == 2 else ""
    allowance = CHECKED_ALLOWANCE_DB if profile.frame.has_crc else UNCHECKED_ALLOWANCE_DB
    allowance = 0 if settings.is_analog else allowance
    return Theory(
        name,
        bit_error_rate,
        allowance,
        offset_hz=_mean_offset(settings.tones) if settings.carrier in ("steady", "fm") else 0,
        is_coherent=settings.carrier == "steady",
        needed_snr_db=lambda _: ideal_snr_db + allowance,
        highest_snr_db=highest_snr_db,
    )


def _m_fsk_errors(es_n0: float, tones: int) -> float:
    """Exact for orthogonal tones, of which each wrong one is as likely as another."""
    symbol_errors = -sum(
        math.comb(tones - 1, n) * (-1.0) ** n / (n + 1) * math.exp(-es_n0 * n / (n + 1))
        for n in range(1, tones)
    )
    return float(symbol_errors * tones / 2 / (tones - 1))


def _mean_offset(tones: Sequence[float]) -> float:
    """Where phase noise, which falls with the offset's square, is its mean over the tones."""
    return math.sqrt(harmonic_mean([tone**2 for tone in tones]))


def _level_errors(energy: float, step_cycles: float) -> float:
    """A reading that lands on the next level has two of its eight bits wrong, on average."""
    if energy < LEAST_SENSOR_ENERGY:
        return 0.5
    deviation = math.sqrt(6 / energy) / math.tau
    return math.erfc(step_cycles / 2 / deviation / math.sqrt(2)) / 4
