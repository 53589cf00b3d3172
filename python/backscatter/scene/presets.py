# SPDX-License-Identifier: GPL-3.0-or-later
"""The settings that a named site and radio stand for."""

import math
from collections.abc import Mapping

from ..errors import InputError
from ..values import format_number
from .carriers import FROM_INPUT, STATIONS
from .radios import RADIOS, synthesiser_dbc
from .settings import SceneSettings
from .sites import SITES

# Antennas that are not lined up lose half on average. An ADG902 switch takes 0.5 dB each way.
ANTENNA_LOSS_DB = 3 + 2 * 0.5
# In dBc/Hz. The FCC's masks: -80 dB, taken to be in 1 kHz, and -47 dB in 500 kHz. A Bluetooth
# chip's data sheet: -59 dB in 1 MHz.
FM_LEAKAGE, TV_LEAKAGE, SYNTHESISER_LEAKAGE = -110, -104, -119
SYNTHESISED = ("steady", FROM_INPUT)


def scene_settings(conditions: Mapping[str, object], carrier: object) -> SceneSettings:
    """What is given wins over the presets. A recorded `carrier` brings its own flaws."""
    given = SceneSettings().changed(conditions)
    presets: dict[str, object] = {}
    phase_noises = []
    if site := SITES.get(given.site):
        presets["antenna_loss_db"] = ANTENNA_LOSS_DB
        presets["ambient_noise_db"] = max(-100, site.noise_db(given.carrier_hz))
        if carrier in SYNTHESISED:
            presets["leakage_dbc"] = SYNTHESISER_LEAKAGE
            phase_noises.append(synthesiser_dbc(given.carrier_hz))
        elif carrier in tuple(STATIONS):
            presets["leakage_dbc"] = FM_LEAKAGE
    if radio := RADIOS.get(given.radio):
        low, high = radio.band_hz
        if not low <= given.carrier_hz <= high:
            raise InputError(
                f"{radio.meaning} tunes from {format_number(low, 'Hz')} to "
                f"{format_number(high, 'Hz')}, not to {format_number(given.carrier_hz, 'Hz')}; "
                "set another radio or carrier_hz"
            )
        presets["converter_dbc"] = radio.floor_dbc
        own = {"noise_figure_db": radio.noise_figure_db, "receiver_gain_dbi": radio.antenna_dbi}
        given = given.changed({k: v for k, v in own.items() if k not in conditions and v})
        phase_noises.append(radio.phase_noise_dbc or synthesiser_dbc(given.carrier_hz))
    if phase_noises and not (radio and radio.dead_band_mv):  # a diode hears no phase
        total = 10 * math.log10(sum(10 ** (each / 10) for each in phase_noises))
        presets["phase_noise_dbc"] = min(total, -30)
    return given.changed({k: v for k, v in presets.items() if getattr(given, k) is None})
