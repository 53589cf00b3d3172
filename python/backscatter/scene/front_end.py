# SPDX-License-Identifier: GPL-3.0-or-later
"""What a radio adds to the signal at its antenna."""

import cmath
import math
from typing import Any

from .. import _native
from ..errors import InputError
from .levels import front_end_gain
from .settings import FrontEndSettings, SceneSettings


def front_end(settings: SceneSettings, sample_rate: float, power: float) -> list[Any]:
    """No block at all for an ideal radio. `power` is that of the signal and its noise."""
    if all(getattr(settings, name) == f.default for name, f in FrontEndSettings.fields().items()):
        return []
    if abs(settings.frequency_offset_hz) >= sample_rate / 2:
        raise InputError("frequency_offset_hz must be less than half the sample rate")
    config = _native.front_end_config()
    config.gain = math.sqrt(front_end_gain(settings, power))
    config.turns_per_sample = settings.frequency_offset_hz / sample_rate
    config.bits = settings.adc_bits or 0
    if settings.dc_dbfs is not None:
        config.dc = cmath.rect(10 ** (settings.dc_dbfs / 20), math.pi / 4)
    return [_native.front_end(config)]
