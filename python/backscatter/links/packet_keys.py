# SPDX-License-Identifier: GPL-3.0-or-later
"""The keys that the packets of all links have in common."""

import math
from typing import Any, Protocol

from .. import _native
from ..framing.bits import Bits
from ..framing.packet import Packet
from .interface import Profile

# Of the links whose frame a profile describes.
FRAME_KEYS = ("confidence", "snr_db", "clock_error_ppm")
PROVEN = 0.99  # the confidence from which a check that is no CRC vouches for a frame


class FoundFrame(Protocol):
    @property
    def bits(self) -> Bits: ...
    @property
    def intact(self) -> bool: ...
    @property
    def confidence(self) -> float: ...


def packet_of(
    profile: Profile,
    found: FoundFrame,
    origin: _native.time_origin,
    span: tuple[float, float],
) -> Packet:
    """The keys that every link reports. `span` is in seconds from `origin`."""
    frame = profile.frame
    payload, fields = frame.read(bytes(found.bits))
    start = max(0.0, span[0])
    # A sum or a parity misses many errors, and need not cover every bit.
    is_unproven = found.intact and not frame.has_crc and found.confidence < PROVEN
    packet = {
        **timing_of(origin, start, span[1] - start),
        "profile": profile.name,
        "payload": payload,
        "fields": fields,
        "crc_ok": found.intact if frame.has_check and not is_unproven else None,
    }
    if frame.sender:
        packet["sender"] = fields[frame.sender]
    if frame.counter:
        packet["counter"], packet["counter_modulus"] = fields[frame.counter], frame.counter_modulus
    return packet


def trust_of(confidence: float, profile: Profile, least: float | None) -> Packet:
    """`least` is the min_confidence, if frames below it are let out."""
    keys: Packet = {"confidence": round(confidence, 4)}
    if least is not None and not profile.frame.has_crc:
        keys["trusted"] = confidence >= least
    return keys


def least_kept(config: Any) -> float | None:
    return config.min_confidence if config.keep_bad else None


def timing_of(origin: _native.time_origin, start: float, duration: float) -> Packet:
    time = origin.seconds + start
    utc = {} if origin.utc_at_start is None else {"utc": origin.utc_at_start + time}
    return {"time": round(time, 7), **utc, "duration": round(duration, 7)}


def decibels(power: float) -> float | None:
    return round(10 * math.log10(power), 1) if 0 < power < math.inf else None
