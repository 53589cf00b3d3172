# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys that tell of a tag's path, which mean the same on every link."""

import math

from .broadcasts import STANDARDS
from .packet_keys import decibels
from .reception import Reception
from .theory import SIDEBAND_SHARE

SENSING_KEYS = ("ebn0_db", "path_db", "tag_phase")
WHOLE_TURN, HALF_TURN = 360, 180  # the phase's period, if the path is known or only its square
SHARE_OF_ONES = 0.5  # of the bits. A tag that is silent for a 0 spends energy only on these


def degrees(radians: float) -> float | None:
    return None if math.isnan(radians) else round(math.degrees(radians), 1)


def sideband_path_db(sideband: float, carrier: float) -> float | None:
    """Of a tag that toggles, from the powers of one sideband and of the carrier."""
    return decibels(sideband / carrier / SIDEBAND_SHARE) if carrier > 0 else None


def lacking_for_phase(reception: Reception, has_signal: bool, signal: str) -> str:
    """For `Tracing.lacking`, on a link where only the best detector gives a phase."""
    if not has_signal:
        return signal
    return "" if reception.is_best else f"the detector best, and not {reception.detector}"


def lacking_steady_carrier(reception: Reception, carrier: str) -> str:
    signal = f"a steady carrier or a digital broadcast, but its setting carrier is {carrier}"
    return lacking_for_phase(reception, carrier in ("steady", "auto", *STANDARDS), signal)
