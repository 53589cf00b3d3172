# SPDX-License-Identifier: GPL-3.0-or-later
"""How strong a scene's tag and noise are beside its carrier, whichever way that was given."""

import math
from dataclasses import replace

from .radar import levels_at
from .settings import SceneSettings

NARROW_BAND_HZ, TV_BAND_HZ = 200e3, 6e6
AUTO_CNR_DB = 30
STRONGEST_TAG_DB = 20
HEADROOM_POWER = 10**-1.2  # of full scale


def noise_band(sample_rate: float, is_wide: bool) -> float:
    """In which cnr_db is measured."""
    return sample_rate if is_wide else NARROW_BAND_HZ


def resolved(
    settings: SceneSettings, sample_rate: float, is_wide: bool, is_recorded: bool
) -> SceneSettings:
    """With tag_db and cnr_db as they will be. A cnr_db of None is then no noise."""
    tag_db, cnr_db = settings.tag_db, None if is_recorded else float(AUTO_CNR_DB)
    if settings.distance is not None:
        levels = levels_at(settings, settings.distance)
        tag_db = min(levels.tag_dbm - levels.direct_dbm, STRONGEST_TAG_DB)
        # A capture that is narrower than a TV channel gets that much less of its power.
        band = max(sample_rate, TV_BAND_HZ) if is_wide else NARROW_BAND_HZ
        cnr_db = levels.direct_dbm - levels.noise_dbm_per_hz - 10 * math.log10(band)
    return replace(
        settings, tag_db=tag_db, cnr_db=cnr_db if settings.cnr_db is None else settings.cnr_db
    )


def noise_over_carrier(settings: SceneSettings, sample_rate: float, is_wide: bool) -> float:
    """In the whole band, for resolved settings."""
    if settings.cnr_db is None:
        return 0
    return 10 ** (-settings.cnr_db / 10) * sample_rate / noise_band(sample_rate, is_wide)


def front_end_gain(settings: SceneSettings, power: float) -> float:
    """As a ratio of powers, for a signal of this power."""
    if settings.gain_db is not None:
        return 10 ** (settings.gain_db / 10)
    return min(1, HEADROOM_POWER / power) if settings.adc_bits else 1
