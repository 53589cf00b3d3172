# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys that tell of a tag's path, which mean the same on every link."""

import math

from .packet_keys import decibels
from .theory import SIDEBAND_SHARE

SENSING_KEYS = ("ebn0_db", "path_db", "tag_phase")
SHARE_OF_ONES = 0.5  # of the bits. A tag that is silent for a 0 spends energy only on these


def degrees(radians: float) -> float | None:
    return None if math.isnan(radians) else round(math.degrees(radians), 1)


def sideband_path_db(sideband: float, carrier: float) -> float | None:
    """Of a tag that toggles, from the powers of one sideband and of the carrier."""
    return decibels(sideband / carrier / SIDEBAND_SHARE) if carrier > 0 else None
