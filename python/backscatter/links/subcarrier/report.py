# SPDX-License-Identifier: GPL-3.0-or-later
"""What packets and the monitor say of a subcarrier tag."""

import math
from collections.abc import Sequence

from ...framing.packet import Packet
from ..legend import Band
from ..packet_keys import decibels
from ..theory import SIDEBAND_SHARE
from .view import Method, View

KEYS = ("level_dbfs", "tag_db", "sidebands", "carrier_offset_hz")


def level_keys(notes: Sequence[float], amplitude: float) -> Packet:
    """`notes` are those of subcarrier_blocks.h, or none. `amplitude` is that of one sideband."""
    carrier_hz, carrier, _, sidebands = notes or (math.nan, math.nan, math.nan, 1)
    return {
        "level_dbfs": decibels(amplitude**2),
        "tag_db": decibels((amplitude / carrier) ** 2 / SIDEBAND_SHARE) if carrier > 0 else None,
        "sidebands": round(sidebands),
        "carrier_offset_hz": whole(carrier_hz),
    }


def whole(hz: float) -> int | None:
    return round(hz) if math.isfinite(hz) else None


def bands_of(view: View) -> dict[str, Band]:
    settings, bands = view.settings, {}
    if view.method in (Method.STEADY, Method.PRODUCT, Method.ENVELOPE):
        name = "station" if settings.carrier == "fm" else "carrier"
        width = view.carrier.width or settings.lobe
        bands[name] = Band(settings.offset, width, has_tag=view.method is Method.ENVELOPE)
    if view.method is Method.ENVELOPE:
        return bands
    for side in view.sides:
        name = "tag" if len(view.sides) == 1 else f"tag, {'upper' if side > 0 else 'lower'}"
        if view.method in (Method.PRODUCT, Method.POWER):
            band = view.copy(side) if view.method is Method.PRODUCT else view.keyed_band(side)
            bands[name] = Band(band.centre, band.width)
        else:
            width = view.tones.width + 2 * (settings.tone_range + settings.lobe)
            bands[name] = Band(settings.offset + side * view.tones.centre, width)
    return bands
