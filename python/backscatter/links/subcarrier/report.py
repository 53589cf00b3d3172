# SPDX-License-Identifier: GPL-3.0-or-later
"""What packets and the monitor say of a subcarrier tag."""

import math
from typing import NamedTuple

from ...framing.packet import Packet
from ..legend import Band
from ..packet_keys import decibels
from ..sensing import SENSING_KEYS, sideband_path_db
from .view import Method, View

KEYS = ("level_dbfs", "tag_db", "sidebands", "carrier_offset_hz", *SENSING_KEYS)


class Notes(NamedTuple):
    """Those of subcarrier_blocks.h. A deframer that gets no stream tags has none."""

    carrier_hz: float = math.nan
    carrier: float = math.nan
    tone_error_hz: float = math.nan
    sidebands: float = 1
    phase: float = math.nan
    tag_density: float = math.nan
    noise_density: float = math.nan


def level_keys(notes: Notes, amplitude: float) -> Packet:
    """`amplitude` is that of one sideband."""
    return {
        "level_dbfs": decibels(amplitude**2),
        "tag_db": sideband_path_db(amplitude**2, notes.carrier**2),
        "sidebands": round(notes.sidebands),
        "carrier_offset_hz": whole(notes.carrier_hz),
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
