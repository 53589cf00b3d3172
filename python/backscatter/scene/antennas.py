# SPDX-License-Identifier: GPL-3.0-or-later
"""The paths from the carrier and the tags to each antenna."""

import cmath
import math
from collections.abc import Sequence

from .. import _native
from .settings import SceneSettings


def antenna_paths(
    settings: SceneSettings, antennas: int, phases: Sequence[float]
) -> list[_native.antenna_paths]:
    """There is a phase for each tag, at the first antenna. All waves are plane."""
    others_db = settings.tag_db if settings.other_tag_db is None else settings.other_tag_db
    arrivals = [(settings.tag_db, phases[0]), *((others_db, own) for own in phases[1:])]

    def turn(antenna: int, angle: float) -> complex:
        wavelengths = antenna * settings.antenna_spacing * math.sin(math.radians(angle))
        return cmath.rect(1, math.tau * wavelengths)

    return [
        _native.antenna_paths(
            turn(antenna, settings.carrier_angle),
            [
                cmath.rect(10 ** (level / 20), math.radians(own))
                * turn(antenna, settings.tag_angle)
                for level, own in arrivals
            ],
        )
        for antenna in range(antennas)
    ]
