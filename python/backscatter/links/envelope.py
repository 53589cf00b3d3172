# SPDX-License-Identifier: GPL-3.0-or-later
"""The first stage of the links that listen to one carrier's envelope."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _native
from ..errors import InputError
from ..framing.packet import Packet
from ..values import format_number
from .broadcasts import standards_for
from .legend import Band
from .sensing import degrees

# The band that each noise-like carrier fills. Gaussian noise stands for any other.
WIDE_CARRIERS = {"noise": math.inf, "atsc": 5.6e6, "dvbt": 7.7e6, "dab": 1.75e6}
# An FM station; or a steady carrier and the error of a cheap receiver's crystal.
MIN_CHANNEL_WIDTH_HZ = 240e3
MIN_CHANNEL_SAMPLES_PER_CHIP = 8

TRANSITION_SHARE = 0.33  # of the channel's width, around each edge
STOP_BAND_DB = 46
KAISER_BETA = 4.1
MIN_BAND_OVER_WIDTH = 1.2  # a narrower capture is the channel already
DAB_SPACING_HZ, DAB_GAP_HZ = 1712e3, 176e3
CARRIER_KEYS = ("tag_phase", "carrier_offset_hz")


def channel_width(carrier: str, chip_rate: float) -> float:
    least = WIDE_CARRIERS.get(carrier, MIN_CHANNEL_WIDTH_HZ)
    return max(least, MIN_CHANNEL_SAMPLES_PER_CHIP * chip_rate)


def carrier_bands(carrier: str, offset: float, width: float) -> dict[str, Band]:
    return {f"{'station' if carrier == 'fm' else 'carrier'} and tag": Band(offset, width)}


def check_offset(offset: float, sample_rate: float) -> None:
    if abs(offset) >= sample_rate / 2:
        raise InputError(
            f"offset {format_number(offset, 'Hz')} is outside the captured band, "
            f"which reaches {format_number(sample_rate / 2, 'Hz')} to each side"
        )


def envelope_config(
    sample_rate: float, chip_rate: float, samples_per_chip: int, is_iq: bool, offset: float
) -> _native.envelope_config:
    """For the power of the whole band."""
    check_offset(offset * is_iq, sample_rate)
    config = _native.envelope_config()
    config.sample_rate, config.chip_rate = sample_rate, chip_rate
    config.samples_per_chip, config.iq_input, config.offset = samples_per_chip, is_iq, offset
    return config


def narrow_to(config: _native.envelope_config, width: float, offset: float) -> None:
    """Adds a band-pass."""
    share, centre = width / config.sample_rate, offset / config.sample_rate
    if share * MIN_BAND_OVER_WIDTH > 1:
        return
    config.taps = _band_pass(share, TRANSITION_SHARE * share, centre)
    config.channel_width = width
    config.decimation = int(config.sample_rate // width)


def look_for_broadcasts(config: _native.envelope_config, carrier: str) -> None:
    """Only DAB's guard is long enough for a filter that keeps the next channel out."""
    config.broadcasts = standards_for(carrier, rate := config.sample_rate)
    if carrier == "dab" and rate > DAB_SPACING_HZ + DAB_GAP_HZ:
        shares = (hz / rate for hz in (DAB_SPACING_HZ, DAB_GAP_HZ, config.offset))
        config.broadcast_taps = _band_pass(*shares)


def _band_pass(width: float, transition: float, centre: float) -> list[complex]:
    """By a Kaiser window. The arguments are shares of the sample rate."""
    reach = int((STOP_BAND_DB - 8) / (2.285 * 2 * np.pi * transition) / 2)
    time = np.arange(-reach, reach + 1)
    low_pass = np.sinc(width * time) * np.kaiser(len(time), KAISER_BETA)
    return list(low_pass / low_pass.sum() * np.exp(2j * np.pi * centre * time))


def has_true_level(notes: Sequence[float]) -> bool:
    """`notes` are a steady_envelope's. A radio that blocks DC can take the carrier away."""
    return not notes or bool(notes[1])


def carrier_keys(notes: Sequence[float], tag_phase: float) -> Packet:
    """What only a steady carrier tells. `tag_phase` is in radians, or NaN."""
    return {
        "tag_phase": degrees(tag_phase) if has_true_level(notes) else None,
        "carrier_offset_hz": round(notes[0]) if notes else None,
    }
