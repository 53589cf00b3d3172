# SPDX-License-Identifier: GPL-3.0-or-later
"""A scene's moving tags, walkers, fans, lamps, spurs and bursts."""

import math

from .. import _native
from ..errors import InputError
from ..values import format_number
from .settings import RoomSettings


def room_config(
    settings: RoomSettings, rate: float, offset: float, carrier_power: float
) -> _native.room_config:
    def amplitude(db: float | None) -> float:
        return 0 if db is None else 10 ** (db / 20)

    if settings.spur_db is not None and abs(offset + settings.spur_hz) >= rate / 2:
        raise InputError(
            f"spur_hz is outside the band, which reaches {format_number(rate / 2, 'Hz')} to each "
            "side; raise the sample rate"
        )
    config = _native.room_config()
    config.doppler_turns = settings.tag_doppler_hz / rate
    config.swing_turns = settings.tag_swing_hz / rate
    config.walker, config.walker_turns = amplitude(settings.walker_db), settings.walker_hz / rate
    config.fan, config.fan_turns = amplitude(settings.fan_db), settings.fan_hz / rate
    config.fan_swing = settings.fan_swing
    config.lamp, config.mains_turns = amplitude(settings.lamp_db), settings.mains_hz / rate
    config.spur = amplitude(settings.spur_db) * math.sqrt(carrier_power)
    config.spur_turns = (offset + settings.spur_hz) / rate
    config.burst_power = amplitude(settings.burst_db) ** 2 * carrier_power
    config.burst_samples = max(1, settings.burst_ms * 1e-3 * rate)
    config.burst_share = settings.burst_share
    return config
